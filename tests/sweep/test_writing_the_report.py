"""The report that a sweep writes when it ends."""

import pytest

from sweep import run_sweep
from sweep.report import write_report
from tests.sweep.logged import AXES, copy_of, mixed


@pytest.fixture
def out(logged, tmp_path):
    return copy_of(logged, tmp_path)


def test_mlflow_gets_the_report_that_is_in_the_folder(out):
    (artifact,) = out.glob("mlflow-artifacts/*/artifacts/report.html")
    assert artifact.read_bytes() == (out / "report.html").read_bytes()


def test_it_is_written_without_mlflow_but_only_if_it_is_missing_or_out_of_date(out):
    chosen = write_report(out, ["p0003"]).read_bytes()
    run_sweep(mixed(), out, mlflow=False)
    assert (out / "report.html").read_bytes() == chosen
    run_sweep(mixed(AXES | {"hydrogen.price_per_kg": [8, 10]}), out, mlflow=False)
    narrowed = (out / "report.html").read_bytes()
    assert b'"p0003"' not in narrowed and b'"p0005"' in narrowed
    (out / "report.html").unlink()
    run_sweep(mixed(AXES | {"hydrogen.price_per_kg": [8, 10]}), out, mlflow=False)
    assert (out / "report.html").read_bytes() == narrowed


def test_a_report_that_cannot_be_written_does_not_fail_the_sweep(out, caplog):
    (out / "report.html").unlink()
    (out / "report.html").mkdir()
    assert set(run_sweep(mixed(), out, mlflow=False).points().status) == {"solved"}
    assert "report.html could not be brought up to date" in caplog.text and not list(out.glob("*.partial"))
