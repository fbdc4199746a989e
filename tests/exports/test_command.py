from pathlib import Path

import pytest

from model import load_case
from sweep import run_sweep
from sweep.cli.main import main

TINY = Path(__file__).parents[1] / "data" / "tiny" / "case.yaml"


@pytest.fixture(scope="module")
def results(no_ray, no_report, tmp_path_factory):
    """A solved point, p0001, and an infeasible one."""
    folder = tmp_path_factory.mktemp("export") / "results"
    run_sweep(load_case(TINY, {"sweep": {"vehicles.bev.capacity_kwh": [100, 50]}}), folder, workers=1, mlflow=False)
    return str(folder)


def test_the_default_export_passes_verify(results, tmp_path):
    assert main(["export", results, "--point", "p0001", "--to", str(tmp_path)]) == 0
    assert main(["verify", str(tmp_path)]) == 0


def test_several_formats_take_the_dates_given(results, tmp_path):
    dates = ["--start", "2025-12-24", "--end", "2025-12-26", "--no-service", "2025-12-25", "--timezone", "UTC"]
    formats = ["--format", "xlsx", "duty-sheets", "--format", "tods", "ocpp16"]
    assert main(["export", results, "--point", "p0001", "--to", str(tmp_path), *formats, *dates]) == 0
    assert {path.name for path in tmp_path.glob("[!.]*")} == {"plan.xlsx", "duty-sheets", "tods", "ocpp16"}
    rows = [line.split(",") for line in (tmp_path / "tods" / "vehicle_assignments.txt").read_text().split()[1:]]
    assert [(row[0], row[2]) for row in rows] == [(day, block) for day in ("20251224", "20251226") for block in "ABCD"]


def test_a_folder_beside_a_dated_format_has_the_dates_for_verify(results, tmp_path, capsys):
    formats = ["--format", "folder", "tods", "duty-sheets", "--start", "2025-03-03"]
    assert main(["export", results, "--point", "p0001", "--to", str(tmp_path), *formats]) == 0
    assert capsys.readouterr().out.count("No bus is short or late") == 1
    assert len(list(tmp_path.glob("duty-sheets/dates/*.html"))) == 7
    assert main(["verify", str(tmp_path)]) == 0
    assert "The dates 2025-03-03 to 2025-03-09 obey every rule, and no bus" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "has 2 points. Choose one with --point"),
        (["--point", "p9"], "no point 'p9'"),
        (["--point", "p0002", "--format", "xlsx"], "infeasible"),
        (["--point", "p0001", "--year", "2030"], "is no roadmap, so it has no year 2030. Leave --year out"),
        (["--point", "p0001", "--start", "2025-01-01"], "Dates apply only to"),
    ],
)
def test_bad_requests_exit_with_2(results, tmp_path, capsys, words, message):
    assert main(["export", results, "--to", str(tmp_path), *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
