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
    assert report.says("50 % of its initial value; or when the unit opens; or when the unit shorts.")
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
    assert report.says("PROVISIONAL") and {"leakage (nA)", "time (h)"} <= set(report.texts["text"])
    assert report.fact("Readings") == "3 of monitors; streamed from stations"


@pytest.mark.parametrize("options, axis", [([], "time (min)"), (["--hours", 500], "stress time (h)")])
def test_monitor_readings_go_by_stress_hours_or_by_a_unit_that_suits_them(daemon, tmp_path, options, axis):
    (tmp_path / "log.csv").write_text("time,a (V)\n2027-01-04 08:00,1.5\n2027-01-04 08:20,1.6\n")
    daemon.cli("import", tmp_path / "log.csv", "--run", "log", "--as", "monitors", *options)
    assert axis in Report(daemon, "log").texts["text"]


def test_all_that_ends_a_life_is_named(daemon):
    daemon.submit("""{name: lot, streamed: true, cells: [{name: hot, temperature: 85 °C}], analysis: {path: linear},
        readout: {quantities: [{name: flux, unit: lm}, {name: du}]},
        failure: [{quantity: flux, below: 70 lm}, {quantity: du, shift: 0.007, mode: colour}]}""")
    daemon.ingest(1, readings=[{"device": "a", "quantity": "flux", "stress_hours": hours, "value": 100 - hours}
                               for hours in (0, 10)])
    report = Report(daemon, "lot")
    assert report.says("A life ends when flux falls below 70 lm; or when du shifts by 0.007.")
    assert report.says("reaches 70 lm, or at an earlier failure in the mode colour.")
    report = Report(daemon, "lot", "--censor", "colour")
    assert report.says("below 70 lm. A unit that fails in the mode colour counts as sound")
    assert report.says("reaches 70 lm.")


def test_the_bias_of_failed_units_counts_until_they_break(daemon):
    def device(serial, mode):
        return {"serial": serial, "failures": [{"mode": mode, "stage": "STAGE_AGING", "after_hours": 1, "by_hours": 2}]}

    blocks = [{"devices": [serial], "time_micros": [10 ** 15 + hour * 3_600_000_000 for hour in range(3)],
               "stress_hours": [0, 1, 2],
               "columns": [{"quantity": {"name": "stress_voltage", "unit": "V"}, "values": volts}]}
              for serial, volts in (("fades", [1.5, 1.6, 1.7]), ("shorts", [1.5, 1.4, 0]))]
    daemon.call("IngestService.Import", run_id="lot", measured={"monitors": blocks}, last=True, declaration={
        "cells": [{"name": "hot", "devices": [device("fades", "power"), device("shorts", "short")]}]})
    assert Report(daemon, "lot").table("Across or through one unit") == [
        {"Cell": "hot", "Across or through one unit": "1.4 V to 1.7 V"}]


def test_powers_of_ten_are_typeset(daemon):
    import_table(daemon, "slow", [("1e5", 100, 1e-15), ("b", 100, 4e-15)])
    report = Report(daemon, "slow", "--path", "linear_origin", "--threshold", "1")
    assert report.fact("Median life").startswith("5.00×10¹⁶ h")
    assert [(row["Unit"], row["Life by path (h)"]) for row in report.table("Outcome")] == [
        ("1e5", "* 1.00×10¹⁷"), ("b", "* 2.50×10¹⁶")]


def test_sweeps_are_plotted_at_six_ages(daemon, tmp_path):
    (tmp_path / "iv.csv").write_text("device,hours,voltage_v,current_a\n" + "".join(
        f"a,{hours},{volts},{10.0 ** (volts - 4)}\n" for hours in range(0, 1001, 100) for volts in (1, 2)))
    daemon.cli("import", tmp_path / "iv.csv", "--run", "iv", "--as", "sweeps")
    texts = Report(daemon, "iv").texts["text"]
    assert "forward voltage (V)" in texts
    assert [text for text in texts if text.endswith(" h")] == ["0 h", "200 h", "400 h", "600 h", "800 h", "1,000 h"]


@pytest.mark.parametrize("run, file", [('oslo:a<b>"c\\|?*', "oslo_a_b__c____-report.html"),
                                       ("Aux.1", "Aux_1-report.html"), ("v1.2", "v1.2-report.html")])
def test_the_usual_file_name_is_one_that_windows_takes(daemon, tmp_path, monkeypatch, run, file):
    import_table(daemon, run, [("a", 0, 1)])
    monkeypatch.chdir(tmp_path)
    assert daemon.json("report", run)["file"] == file and (tmp_path / file).exists()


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
