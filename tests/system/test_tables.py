"""Workbooks, files that grow, and every table of an export, through the real programs."""

import datetime
import io
import os
import subprocess
import zipfile

import openpyxl
import pytest
from harness import BIN, PLAN, agelab, agelab_json, edited, rows
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

LOG = """\
Scan,Time,101 <L-1> (VDC),Alarm 101,102 (C),Alarm 102
1,2/13/2027 09:00:00:050,1.512,0,85.125,0
2,2/13/2027 10:00:00:050,1.514,0,-9.9E+37,0
3,2/13/2027 11:00:00:050,1.517,0,85.25,0
"""


def saved(path, text):
    path.write_text(text)
    return path


def workbook(path, *sheets, epoch=CALENDAR_WINDOWS_1900):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.remove(book.active)
    for name, table in sheets:
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


def rewritten(path, old, new, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part] = edited(parts[part], old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return path


def values_in(path, *options):
    return {one["name"]: one["values"] for one in agelab_json("import", path, "--preview", *options)["series"]}


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_a_workbook_gives_its_dates_from_the_sheet_that_has_a_table(tmp_path, epoch):
    start = datetime.datetime(2027, 2, 3, 9, 0, 0, 250_000)
    path = workbook(tmp_path / "data.dat", ("Notes", [["made by hand"]]),
                    ("Hot", [["Oven 2"], [], [None, "Date", "A"], [None, start, 1.234],
                             [None, start + datetime.timedelta(hours=2), "0,5"]]),
                    ("Cold", [["hours", "B"], [datetime.timedelta(hours=36), 7]]), epoch=epoch)
    assert agelab_json("import", path, "--preview")["start_time"] == "2027-02-03T09:00:00.25Z"
    assert values_in(path) == {"Date": [0, 7200], "A": [1.234, 0.5]}
    assert 'and not "Cold"; choose another with --sheet' in agelab("import", path, "--preview").stderr
    assert values_in(path, "--sheet", "cold") == {"hours": [36 * 3600], "B": [7]}
    assert 'did you mean "Cold"' in agelab("import", path, "--preview", "--sheet", "Colt", status=1).stderr


def test_a_formula_gives_its_saved_value_or_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", ("S", [["device", "hours", "value"], ["a", 0, "=1+2"]]))
    assert 'a.xlsx:2: column "value": "a formula that was never' in agelab("import", path, "--preview", status=1).stderr
    with zipfile.ZipFile(path) as archive:
        empty = "<v></v>" if b"<v></v>" in archive.read("xl/worksheets/sheet1.xml") else "<v />"
    assert values_in(rewritten(path, empty, "<v>3</v>"))["value"] == [3]


def test_a_damaged_or_swollen_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", ("S", [["hours", "a"], [0, 1]]))
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:900])
    assert "is damaged" in agelab("import", tmp_path / "cut.xlsx", "--preview", status=1).stderr
    rewritten(path, "<sheetData>", "<sheetData>" + " " * (40 << 20))
    assert "unpacks to over 32 MiB" in agelab("import", path, "--preview", status=1).stderr


def test_fits_read_workbooks_and_wide_tables(tmp_path):
    wide = workbook(tmp_path / "a.xlsx", ("S", [["Hours", "a", "b"], [0, 10, 10], [100, 9, 8]]))
    fit = agelab_json("fit", "degradation", wide, "--path", "linear", "--threshold", "70%")
    assert {one["device"]: one["pseudo_hours"] for one in fit["devices"]} == pytest.approx({"a": 300, "b": 150})
    lives = workbook(tmp_path / "b.xlsx", ("S", [["hours", "status"], [100, "failed"], [400, "failed"]]))
    assert agelab_json("fit", "life", lives)["median_hours"] == pytest.approx(200)


@pytest.mark.parametrize("kind", ["readings", "monitors"])
def test_a_file_that_grows_adds_only_its_new_rows(daemon, tmp_path, kind):
    def imported(text, status=0):
        return daemon.cli("import", saved(tmp_path / "log.csv", text), "--run", "a", "--as", kind, status=status)
    for text, count in zip((LOG[:-12], LOG, LOG), (4, 2, 0)):
        assert f"Stored {count} " in imported(text).stdout
    assert len(rows(daemon.cli("export", "a", "--table", kind).stdout)) == 6
    if kind == "readings":
        imported(edited(LOG, "1.512", "1.6") + "4,2/13/2027 12:00:00:050,1.5,0,85,0\n", status=1)
        assert daemon.json("import", saved(tmp_path / "log.csv", LOG), "--run", "a")["reading_count"] == 6


def test_later_files_keep_the_cells_and_the_analysis_of_their_run(daemon, tmp_path):
    first = saved(tmp_path / "a.csv", "device,hours,value,temp_c\na,0,10,85\nb,0,10,85\n")
    daemon.cli("import", first, "--run", "a", "--path", "linear", "--threshold", "70%")
    daemon.cli("import", saved(tmp_path / "b.csv", "hours,a,b\n100,9,8\n"), "--run", "a")
    curve = saved(tmp_path / "c.csv", "Voltage (V),Current (mA),C (pF)\n1,2,30\n1.5,20,40\n")
    run = daemon.json("import", curve, "--run", "a", "--as", "sweeps", "--device", "b", "--hours", 100)
    assert [cell["name"] for cell in run["cells"]] == ["85C"]
    assert [one["pseudo_hours"] for one in daemon.json("lifetime", "a")["devices"]] == pytest.approx([300, 150])
    points = rows(daemon.cli("export", "a", "--table", "sweeps").stdout)
    assert [(row["device"], row["hours"], row["current_a"], row["c (pF)"]) for row in points] == [
        ("b", "100", "0.002", "30"), ("b", "100", "0.02", "40")]


def test_a_driven_run_imports_back_with_its_lifetime(start_lab, tmp_path):
    _, daemon = start_lab()
    plan = edited(PLAN, "temperature: 25 °C}", "temperature: 25 °C, forward_sweep: {from: 1 mA, to: 50 mA, points: 4}}")
    daemon.submit(edited(plan, "50 %", "90 %"))
    serial = daemon.wait_for_end("trial")["cells"][0]["devices"][3]["serial"]
    daemon.cli("exclude", "trial", serial, "=dropped, twice")
    for table in ("readings", "sweeps", "monitors"):
        text = daemon.cli("export", "trial", "--table", table).stdout
        assert len(rows(text)) > 10
        daemon.cli("import", saved(tmp_path / "out.csv", text), "--run", "copy")
        assert rows(daemon.cli("export", "copy", "--table", table).stdout) == rows(text)
    use = ["--stress", "temp", "--assume-ea-ev", 0.5, "--use", "temp_c=25,current_a=0.02"]
    original, copy = (daemon.json("lifetime", run, *use) for run in ("trial", "copy"))
    assert original["devices"][3]["basis"] == "unused" and original["cells"][0]["junction_temp_c"] > 125
    for key in ("life", "devices", "cells"):
        assert copy[key] == original[key]
    devices = rows(daemon.cli("export", "trial", "--table", "devices").stdout)
    assert [row["exclusion"] for row in devices] == ["", "", "", "'=dropped, twice"]
    events = rows(daemon.cli("export", "trial", "--table", "events", "--device", serial).stdout)
    assert (events[-1]["kind"], {row["device"] for row in events}) == ("excluded", {serial})


def test_an_export_is_narrowed_by_its_filters(daemon, tmp_path):
    for kind in ("readings", "monitors"):
        daemon.cli("import", saved(tmp_path / "log.csv", LOG), "--run", "a", "--as", kind, "--hours", 0)

        def hours(*filters):
            return [row["hours"] for row in rows(daemon.cli("export", "a", "--table", kind, *filters).stdout)]
        assert hours("--device", "L-1", "--min-hours", 1) == ["1", "2"]
        assert hours("--quantity", "voltage", "--cell", "all", "--max-hours", "60min") == ["0", "1"]
        assert hours("--device", "L-1", "--from", "2027-02-13T10:30+01:00", "--until", "2027-02-13T11:00") == ["1"]
    assert rows(daemon.cli("export", "a", "--receipts").stdout)[0]["receive_time"].endswith("Z")
    assert "L-9" in daemon.cli("export", "a", "--device", "L-9", "-o", tmp_path / "out.csv", status=1).stderr
    assert not list(tmp_path.glob("out.csv*"))
    daemon.cli("export", "a", "--table", "devices", "--min-hours", 1, status=2)


def test_a_workbook_has_text_as_text_and_imports_back(daemon, tmp_path):
    names = ["=1+1", "@SUM(A1)", "007", "'-x", "a_x0041_", "<r><t>a</t></r>", "温度"]
    text = "device,hours,value\n" + "".join(f"{name},1,-2.5\n" for name in names).replace("'", "''")
    daemon.cli("import", saved(tmp_path / "in.csv", text), "--run", "a")
    daemon.cli("export", "a", "--output", tmp_path / "out.xlsx")
    piped = subprocess.run([BIN / "agelab", "export", "a", "--format", "xlsx"], capture_output=True, check=True,
                           env={**os.environ, "AGELAB_SERVER": daemon.address}).stdout
    for source in (tmp_path / "out.xlsx", io.BytesIO(piped)):
        table = list(openpyxl.load_workbook(source)["readings"].iter_rows(min_row=2))
        assert [[cell.data_type for cell in row] for row in table] == [["s", "n", "n"]] * len(names)
        assert [row[0].value for row in table][:4] == names[:4]
    daemon.cli("import", tmp_path / "out.xlsx", "--run", "b")
    assert daemon.cli("export", "b").stdout == daemon.cli("export", "a").stdout


def test_a_device_that_is_called_like_a_total_imports_back(daemon, tmp_path):
    daemon.cli("import", saved(tmp_path / "in.csv", "hours,a,Max\n0,1,2\n"), "--run", "a", "--keep-totals")
    exported = saved(tmp_path / "out.csv", daemon.cli("export", "a").stdout)
    assert daemon.json("import", exported, "--run", "b")["reading_count"] == 2


def test_a_workbook_has_every_digit_and_so_adds_nothing_to_its_run(daemon, tmp_path):
    numbers = [(i / 7, 0.1 * i * 10.0 ** (i % 40 - 20)) for i in range(3000)]
    text = "device,hours,value\n" + "".join(f"<v>,{hours},{value}\n" for hours, value in numbers)
    daemon.cli("import", saved(tmp_path / "in.csv", text), "--run", "a")
    daemon.cli("export", "a", "--output", tmp_path / "out.xlsx")
    assert [row[1:] for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["readings"].values][1:] == numbers
    again = daemon.json("import", tmp_path / "out.xlsx", "--run", "a")
    assert (again["added_count"], again["skipped_count"]) == (0, 3000)
