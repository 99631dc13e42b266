"""`agelab report`, read with an HTML parser."""

import csv
import hashlib
import os
import re
import subprocess
from datetime import date, timedelta
from html.parser import HTMLParser

import pytest
from harness import BIN, EXAMPLES, PLAN, edited
from test_curves import MATRIX_PLAN

TAGS = set("html head meta title style body main h1 h2 h3 p pre ul li dl dt dd table thead tbody tr th td "
           "figure figcaption svg path text".split())


class Report(HTMLParser):
    """Its texts by tag, and its tables as lists of dicts. It must be inert and need no other file."""

    def __init__(self, daemon, run, *options):
        super().__init__()
        self.texts = {tag: [] for tag in TAGS}
        self._tables = []
        self._tag = None
        self.html = daemon.cli("report", run, "--output", "-", *options).stdout
        self.feed(self.html)
        assert not re.search(r"url\(|@import", self.texts["style"][0])

    def handle_starttag(self, tag, attrs):
        assert tag in TAGS
        for name, value in attrs:
            assert not name.startswith("on") and name not in ("src", "href")
            assert name not in ("d", "x", "y") or not re.search("nan|inf", value)
        self._tag = tag
        self.texts[tag].append("")
        if tag == "table":
            self._tables.append([])
        elif tag == "tr":
            self._tables[-1].append([])

    def handle_data(self, data):
        if self._tag:
            self.texts[self._tag][-1] += data
        else:
            assert not data.strip()

    def handle_endtag(self, tag):
        if tag in ("th", "td"):
            self._tables[-1][-1].append(self.texts[tag][-1])
        self._tag = None

    def table(self, *headings):
        head, *rows = next(table for table in self._tables if set(headings) <= set(table[0]))
        return [dict(zip(head, row, strict=True)) for row in rows]

    def fact(self, name):
        return self.texts["dd"][self.texts["dt"].index(name)]

    def says(self, words):
        return any(words in text for tag in ("p", "li") for text in self.texts[tag])


def check_digests(report, daemon):
    """By the very commands that it prints."""
    assert len(report.texts["pre"]) == 3
    for command, digest in (text.split("\n") for text in report.texts["pre"]):
        printed = subprocess.check_output(command, shell=True, text=True, env={
            "PATH": f"{BIN}:{os.environ['PATH']}", "AGELAB_SERVER": daemon.address})
        assert printed.split()[0] == digest != hashlib.sha256().hexdigest()


def import_table(daemon, run, rows, header=("device", "hours", "value")):
    with open(daemon.folder / "table.csv", "w", newline="") as table:
        csv.writer(table).writerows([header, *rows])
    daemon.cli("import", daemon.folder / "table.csv", "--run", run)


def test_a_finished_run(start_lab):
    _, daemon = start_lab()
    daemon.submit(MATRIX_PLAN)
    devices = [device for cell in daemon.wait_for_end("matrix")["cells"] for device in cell["devices"]]
    before = Report(daemon, "matrix")
    daemon.cli("exclude", "matrix", devices[0]["serial"], "dropped on the floor")
    report = Report(daemon, "matrix")
    assert report.says("SIMULATED") and not report.says("PROVISIONAL")
    check_digests(report, daemon)
    assert report.texts["pre"][1] != before.texts["pre"][1]

    life = daemon.json("lifetime", "matrix")["life"]
    shown = [float(text.replace(",", "")) for text in re.findall(r"\d[\d,.e]*", report.fact("Median life"))]
    assert shown == pytest.approx([life["median_hours"], 95, *life["median_limits"]], rel=0.005)
    assert [row["Unit"] for row in report.table("Outcome")] == [device["serial"] for device in devices]
    total = report.table("Cell", "Excluded")[-1]
    assert (total.pop("Cell"), total.pop("Units"), total["Excluded"]) == ("All", "18", "1")
    assert sum(map(int, total.values())) == 18
    assert int(total["Failed"]) == sum(bool(device["failures"]) for device in devices[1:])
    assert report.table("Concerns")[0]["Record"] == "dropped on the floor"
    assert [float(row["Temperature (°C)"].split()[0]) for row in report.table("Temperature (°C)")] == (
        pytest.approx([100, 125, 125], abs=0.3))
    assert {row["Instrument"] for row in report.table("Calibration due")} == {
        instrument["name"] for instrument in daemon.run("matrix")["instruments"]}
    assert {"life (h)", "failed (%)", "junction temperature (°C, spaced by 1/T)", "mean current (mA)",
            "hazard (FIT)", "power (% of initial)", "stress time (h)", "voltage (V)"} <= set(report.texts["text"])


def test_a_run_that_is_going_with_no_failure_and_an_excursion(stressing, tmp_path):
    soon = date.today() + timedelta(days=10)  # The run takes 17 days, and is now on its seventh.
    rack = (EXAMPLES / "ired/rack.yaml").read_text()
    for name, due in (("dmm", "2001-02-03"), ("smu", soon)):
        rack = edited(rack, f"{{name: {name}, ", f'{{name: {name}, calibration_due: "{due}", ')
    (tmp_path / "rack.yaml").write_text(rack)
    simulator, daemon = stressing(edited(PLAN, "analysis: {path: sqrt_exponential}\n", ""), rack=tmp_path / "rack.yaml")

    def calibrations():
        due = {row["Instrument"]: row["Calibration due"] for row in report.table("Calibration due")}
        return due["dmm"], due["smu"], due["oven-1"]

    report = Report(daemon, "trial")
    assert report.says("PROVISIONAL") and report.says("No lifetime is given") and report.says("No excursion")
    assert report.fact("Units") == "4: 4 surviving"
    assert report.table("At least")[0]["Failed"] == "0"
    assert calibrations() == ("2001-02-03: OVERDUE before the test", str(soon), "not recorded")
    simulator.fault("EXCURSION", "oven-1", hours=5, size=-20)
    simulator.resume()
    daemon.wait_for_end("trial")
    report = Report(daemon, "trial")
    assert not report.says("No excursion") and calibrations()[1] == f"{soon}: OVERDUE during the test"
    assert float(report.table("Out of tolerance (h)")[0]["Out of tolerance (h)"]) > 0
    assert [row["Kind"] for row in report.table("Raised")] == ["excursion"]


def test_names_stay_text(daemon):
    names = ["<script>alert(1)</script>", "=1+1", "\"'><img src=x>", "&amp;", "é" * 64]
    run = "<b>'$(run)"
    import_table(daemon, run, [(name, hours, 1 - hours * (i + 1) / 1e3, names[i % 2], "<i>", "</text>")
                               for i, name in enumerate(names) for hours in (0, 50, 100)],
                 ("device", "hours", "value", "cell", "quantity", "unit"))
    daemon.cli("note", run, "</td><script>")
    report = Report(daemon, run, "--path", "linear", "--threshold", "0.7")
    assert report.texts["h1"] == [run]
    assert sorted(row["Unit"] for row in report.table("Outcome")) == sorted(names)
    assert {names[0], "<i> (</text>)"} <= set(report.texts["text"])
    assert report.table("Record")[-1]["Record"] == "</td><script>"
    check_digests(report, daemon)


def test_a_thousand_imported_units_with_and_without_a_criterion(daemon):
    import_table(daemon, "many", [(f"u{i}", hours, 1 - hours / (2000 + 7 * i)) for i in range(1000)
                                  for hours in range(0, 1001, 250)])
    report = Report(daemon, "many")
    assert report.fact("Units") == "1,000: 1,000 not judged" and report.says("needs a path")
    # Unit i loses 30 % by 600 + 2.1 i hours.
    report = Report(daemon, "many", "--path", "linear", "--threshold", "70%")
    assert report.fact("Units") == "1,000: 191 past threshold, 809 surviving"
    assert len(report.table("Outcome")) == 1000 and len(report.html) < 500_000


@pytest.mark.parametrize("values", [[0, 0], [5], [-1e300, 1e300], [1e-320, 1e30], [1, 1 + 1e-15]])
def test_any_numbers_can_be_plotted(daemon, values):
    import_table(daemon, "odd", [("a", hours, value) for hours, value in enumerate(values)])
    assert len(Report(daemon, "odd").texts["figure"]) == 1


def test_a_streamed_run_of_monitor_readings(daemon):
    block = {"devices": ["a"], "time_micros": [1_700_000_000_000_000 + 86_400_000_000 * day for day in range(3)],
             "columns": [{"quantity": {"name": "leakage", "unit": "A"}, "values": [2e-9, 3e-9, 4e-9]}]}
    list(daemon.call("IngestService.Ingest", station="pc", number=1, run_id="live", measured={"monitors": [block]}))
    report = Report(daemon, "live")
    assert report.says("PROVISIONAL") and "leakage (nA)" in report.texts["text"]


def test_the_file_is_written_whole_or_not_at_all(daemon, tmp_path, monkeypatch):
    import_table(daemon, "one", [("a", 0, 1)])
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")
    assert "none" in daemon.cli("report", "none", status=1).stderr
    assert "cannot write absent/r.html" in daemon.cli("report", "one", "--output", "absent/r.html", status=1).stderr
    assert "needs a path" in daemon.cli("report", "one", "--threshold", "70%", status=1).stderr
    assert os.listdir() == []
    written = daemon.json("report", "one")
    assert os.listdir() == [written["file"]] == ["one-report.html"]
    assert written["sha256"]["readings"] == hashlib.sha256(daemon.cli("export", "one").stdout.encode()).hexdigest()
