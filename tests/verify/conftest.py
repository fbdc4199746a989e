import pytest

from disaggregate.plans.plan import Outcome, PooledSummary
from model import load_case
from model.bound import Bound
from tests.verify.mixed_depot import make_plan, write_case


@pytest.fixture(scope="session")
def case_file(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("mixed"))


@pytest.fixture(scope="session")
def case(case_file):
    return load_case(case_file)


@pytest.fixture
def plan():
    return make_plan()


@pytest.fixture
def outcome(plan):
    pooled = PooledSummary(22_000.0, {"bev": 1, "fcev": 1, "diesel": 1}, plan.chargers)
    return Outcome("solved", "a note", plan, Bound(21_000.0), pooled, "open")
