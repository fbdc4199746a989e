from datetime import date

import pytest

from disaggregate.exports.folder import verify_export
from disaggregate.exports.formats import FORMATS, write_format
from disaggregate.exports.ledger import LEDGER
from disaggregate.plans.plan import Outcome
from model import InputError


def test_all_formats_share_a_folder_and_can_be_written_again(week, tmp_path):
    for name in [*FORMATS, *FORMATS]:
        assert all(path.exists() for path in write_format(name, tmp_path / "out", *week).paths)
    assert verify_export(tmp_path / "out") == []


def test_an_edited_file_is_not_replaced(week, tmp_path):
    (path,) = write_format("xlsx", tmp_path / "out", *week).paths
    path.write_text("my notes")
    with pytest.raises(InputError, match="would replace plan.xlsx,"):
        write_format("xlsx", tmp_path / "out", *week)
    assert path.read_text() == "my notes"


def test_files_of_an_earlier_export_go_unless_edited(week, tmp_path):
    edited, *_ = write_format("ocpp16", tmp_path / "out", *week).paths
    edited.write_text("mine")
    (new,) = write_format("ocpp16", tmp_path / "out", *week, start=date(2025, 6, 2), end=date(2025, 6, 2)).paths
    assert sorted(new.parent.iterdir()) == [edited, new]


def test_a_folder_of_a_newer_release_is_refused(week, tmp_path):
    (tmp_path / LEDGER).write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="newer depotsweep"):
        write_format("xlsx", tmp_path, *week)


@pytest.mark.parametrize("name", FORMATS)
def test_a_point_without_a_plan_is_refused_with_its_reason(week, tmp_path, name):
    with pytest.raises(InputError, match="infeasible .block 114 is too long"):
        write_format(name, tmp_path / "out", week[0], Outcome("infeasible", "block 114 is too long"))
    assert not (tmp_path / "out").exists()
