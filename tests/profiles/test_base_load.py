import pytest

from model import load_case


def quarters(header, value, without=()):
    rows = [f"{n // 4}:{n % 4 * 15:02d},{value}" for n in range(96) if n not in without]
    return "\n".join([f"time,{header}", *rows])


@pytest.mark.parametrize(
    ("header", "value", "unit"),
    [
        ("load_kw", 40, None),
        ("loadkW", 40, None),
        ("Power (W)", 40_000, None),
        ("Demand [MW]", 0.04, None),
        ("Usage (kWh)", 10, None),
        ("Usage (K Wh)", 10, None),
        ("kilowatt-hours", 10, None),
        ("Verbrauch Wh", 10_000, None),
        ("kWh/h", 40, None),
        ("value", 10, "kwh"),
    ],
)
def test_power_and_metered_energy_give_kw_also_beside_a_missing_row(imported, header, value, unit):
    result = imported(base_load=quarters(header, value, without=[17]), base_load_unit=unit)
    assert result.profiles.base_load_kw.tolist() == [40] * 24


@pytest.mark.parametrize("header", ["load", "kVA", "kW or kWh", "W/m2", "kWh per day"])
def test_an_unclear_unit_is_refused(refusal, header):
    assert "Give --base-load-unit" in refusal(base_load=quarters(header, 40))


def test_a_peak_that_the_means_hide_is_named_and_an_export_is_refused(imported, refusal):
    result = imported(base_load=quarters("kW", 40).replace("12:15,40", "12:15,120"))
    assert "peaks at 120 kW, and its hourly means at 60" in result.notes[-1]
    assert "row 2: 'kW' is negative (-4)" in refusal(base_load=quarters("kW", -4))


def test_the_load_is_imported_alone_and_kept_by_other_imports(tmp_path, command):
    assert command("init", tmp_path)[0] == 0
    (tmp_path / "meter.csv").write_text(quarters("kW", 7))
    assert command("import-profiles", tmp_path, "--base-load", tmp_path / "meter.csv")[0] == 0
    assert (
        command("import-profiles", tmp_path / "imported.yaml", "--flat-price", 1, "--out", tmp_path / "b.csv")[0] == 0
    )
    profiles = load_case(tmp_path / "b.yaml").profiles
    assert (set(profiles.base_load_kw), set(profiles.price_per_kwh), profiles.temperature_c[13]) == ({7}, {1}, 26)
