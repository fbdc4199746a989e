import pandas as pd
import pytest

from model import InputError
from model.importers.profiles import Sources, import_profiles


@pytest.fixture
def imported(tmp_path):
    """Imports sources given as text, for the named days."""

    def run(days=("all",), **given):
        for name in given.keys() & {"prices", "emissions", "tariff", "weather", "base_load"}:
            (tmp_path / name).write_bytes(given[name] if isinstance(given[name], bytes) else given[name].encode())
            given[name] = tmp_path / name
        if not given.keys() & {"prices", "tariff"}:
            given["flat_price"] = 0
        return import_profiles(pd.DataFrame({"day": list(days)}), Sources(**given))

    return run


@pytest.fixture
def refusal(imported):
    def run(**given):
        with pytest.raises(InputError) as caught:
            imported(**given)
        return str(caught.value)

    return run


@pytest.fixture
def load_kw(imported):
    return lambda text, **options: imported(base_load=text, **options).profiles.base_load_kw.tolist()
