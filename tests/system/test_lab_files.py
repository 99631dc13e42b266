"""Files that other people's instruments and programs wrote, against the values noted with them."""

import pytest
from harness import ROOT, agelab_json, rows

FILES = ROOT.parent / "shared/lab-files"
pytestmark = pytest.mark.skipif(not FILES.exists(), reason="no reference data in ../shared")

# Of each file: how many rows and readings it has, its first and last times, and of some series
# the unit and the first and last values.
EXPECTED = {
    "kickstart_diode_forward.csv": (100, 400, None, None, {
        "Anode Time": ("s", 0, 24.00929964),
        "Anode Voltage": ("V", 2.08890378416982e-06, 0.839946091175079),
        "Anode Current": ("A", -3.56049301153405e-09, 0.0995713695883751)}),
    "keithley_smu_buffer.csv": (300, 600, "2025-04-17T22:31:08.62836426", "2025-04-17T22:31:09.67255912", {
        "Reading": ("A", 1.899451490317e-05, 1.899413655337e-05),
        "Value": ("V", 0.0001027817780, -0.0000107176747),
        "Time": ("s", 0, 1.04419486)}),
    "benchlink_34972a_utf16.csv": (22, 110, "2023-03-06T12:03:09.378", "2023-03-06T12:04:12.361", {
        "103": ("°C", 19.592, 19.674), "104": ("°C", None, None), "105": ("°C", 19.506, 25.445),
        "106": ("°C", 19.555, 19.642), "107": ("°C", 19.397, 19.46)}),
    "labview_decimal_comma.lvm": (10, 20, "2013-02-19T09:51:40.727189", "2013-02-19T09:51:40.72754", {
        "X_Value": ("s", 0, 0.0003515625),
        "Excitation (Trigger)": ("N", 0.914018, 0.680572),
        "Response (Trigger)": ("m/s²", 1.204792, 1.212775)}),
    "pymeasure_results.csv": (202, 202, None, None, {
        "Iteration": ("", 0, 100), "Random Number": ("", 0.003436653809785084, 0.7022065356996623)}),
    "lm80_wide.csv": (11, 143, None, None, {
        "Condition 1 Hours": ("h", 0, 10000), "Condition 1 Flux": ("", 1, 0.978), "Condition 13 Flux": ("", 1, 0.936)}),
}


def preview(name):
    whole = agelab_json("import", FILES / name, "--preview")
    return whole, {one["name"]: one for one in whole["series"]}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_gives_its_values_and_is_stored_once(name, daemon):
    size, count, start, end, expected = EXPECTED[name]
    whole, series = preview(name)
    assert {len(one["values"]) for one in series.values()} == {size}
    for title, (unit, first, last) in expected.items():
        exact = pytest.approx([first, last], rel=1e-15, abs=0)
        assert (series[title]["unit"], [series[title]["values"][at] for at in (0, -1)]) == (unit, exact)
    for got, wanted in ((whole["start_time"], start), (whole["end_time"], end)):
        assert got.startswith(wanted) if wanted else got is None
    assert [daemon.json("import", FILES / name, "--run", "a")["added_count"] for _ in range(2)] == [count, 0]
    assert len(rows(daemon.cli("export", "a").stdout)) == count


def test_an_open_thermocouple_has_only_three_values():
    values = preview("benchlink_34972a_utf16.csv")[1]["104"]["values"]
    assert {scan: value for scan, value in enumerate(values, 1) if value} == {18: 91.149, 20: -192.733, 21: 31.736}


def test_lm80_conditions_are_read_and_project_as_their_long_form_does():
    cells = preview("lm80_wide.csv")[0]["cells"]
    assert [(cell["condition"]["temp_c"], cell["condition"]["current_a"]) for cell in (cells[0], cells[12])] == [
        (56.5, 0.35), (106, 1.05)]
    assert cells[0]["devices"][0]["attributes"] == {"units": "24", "failed": "0"}
    wide = agelab_json("fit", "tm21", FILES / "lm80_wide.csv")["conditions"]
    long = agelab_json("fit", "tm21", FILES.parent / "reference/tm21/lm80_e21.csv", "--units", 24)["conditions"]
    assert len(wide) == 13 and wide == long
