"""Tables in and out, and the command line's contract."""

import pytest
from harness import EXAMPLES, PLAN, ROOT, agelab, agelab_json, edited, rows

LONG = """\
device,hours,value,temp_c
'=1+1,0,1,85
'=1+1,100,0.9,85
"a,""b""; DROP TABLE runs",0,1.0000000000000002,85
"a,""b""; DROP TABLE runs",100,,85
"a,""b""; DROP TABLE runs",200,0.6,85
温度,0,1,85
温度,100,0.95,85
"""


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="data.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name
    return to_file


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_goes_in_comes_out(daemon, write, encoding):
    run = daemon.json("import", write(LONG, encoding=encoding), "--run", "it's 100%")
    assert run["cells"][0]["devices"][0]["serial"] == "=1+1"
    assert daemon.cli("export", "it's 100%", "--format", "csv").stdout == LONG


def test_an_import_keeps_its_analysis_and_the_daemon_agrees_with_the_offline_fit(daemon, write):
    options = ["--path", "linear", "--threshold", "0.5", "--dist", "weibull"]
    daemon.cli("import", write(LONG), "--run", "a", *options)
    served = daemon.json("lifetime", "a")
    assert [device["pseudo_hours"] for device in served["devices"]] == pytest.approx([500, 250, 1000])
    assert served["life"] == agelab_json("fit", "degradation", write(LONG), *options)["life"]


def test_a_bad_import_stores_nothing_and_says_where(daemon, write):
    for old, new, cause in (("100,0.95", "100,O.95", 'data.csv:8: column "value": "O.95" is not a number'),
                            ("100,0.95", "-100,0.95", "data.csv:8: column \"hours\": a time cannot be negative"),
                            ("0.95,85", "0.95,90", "has another stress or cell on line 7")):
        assert cause in daemon.cli("import", write(edited(LONG, old, new)), "--run", "a", status=1).stderr
    assert daemon.json("runs")["runs"] == []
    daemon.cli("import", write(LONG), "--run", "a")
    assert "Stored 0 readings" in daemon.cli("import", write(LONG), "--run", "a").stdout
    assert "--path" in daemon.cli("lifetime", "a", status=1).stderr


def test_many_readings_cross_batches_and_pages(daemon, write):
    text = "device,hours,value\n" + "".join(f"d{i % 7},{i},{i / 8}\n" for i in range(12_001))
    daemon.cli("import", write(text), "--run", "many")
    assert [float(row["value"]) for row in rows(daemon.cli("export", "many").stdout)] == [
        i / 8 for i in range(12_001)]


def test_a_preview_needs_no_daemon(write):
    series = agelab_json("import", write(LONG), "--preview")["series"]
    assert [(one["name"], one["unit"]) for one in series] == [("hours", "h"), ("value", ""), ("temp_c", "°C")]
    assert series[1]["values"][2:5] == [1.0000000000000002, None, 0.6]


def test_a_life_table_that_allows_no_fit_is_refused_with_the_reason(write):
    for text, options, cause in (
            ("hours,status\n10,running\n", [], "no failures"),
            ("hours,status\n10,failed\n20,broke\n", [], 'data.csv:3: column "status"'),
            ("hours,status\n10,interval\n", [], "needs hours_upper"),
            ("hours,status\n10,failed\n20,failed\n", ["--stress", "temp"], "data.csv:2: the model has a temp")):
        assert cause in agelab("fit", "life", write(text), *options, status=1).stderr


def test_the_fit_rate_of_the_photodiode_thesis():
    got = agelab_json("calc", "fit-rate", "--units", 146, "--hours", 4303, "--failures", 0,
                      "--test-c", 200, "--use-c", 85, "--ea-ev", 0.6, "--confidence", 0.9)
    assert got["fit"] == pytest.approx(32.509, abs=1e-3)


@pytest.mark.parametrize("arguments", [[], ["frobnicate"], ["demo", "ried"], ["fit", "life"],
                                       ["fit", "life", "x.csv", "--dist", "normal"],
                                       ["fit", "life", "x.csv", "--use", "temp=25"], ["extend", "a", "100"]])
def test_wrong_usage_has_status_2(arguments):
    done = agelab(*arguments, status=2)
    assert done.stderr and not done.stdout


def test_every_command_has_help_with_an_example():
    unseen = [[]]
    while unseen:
        words = unseen.pop()
        text, _, listed = agelab(*words, "--help").stdout.partition("Subcommands:")
        unseen += [[*words, line.split()[0]] for line in listed.split("\n\n")[0].strip("\n").splitlines()]
        assert listed or f"Example:\n  agelab {' '.join(words)}" in text


def test_an_unreachable_daemon_is_named_with_what_to_check(write):
    assert "no answer from agelabd at 127.0.0.1:1; check that" in agelab("runs", status=1).stderr
    plan = write(PLAN, "plan.yaml")
    assert "give --rack FILE" in agelab("plan", "check", plan, status=1).stderr
    assert "A-1..A-4" in agelab("plan", "check", plan, "--rack", EXAMPLES / "ired/rack.yaml").stdout


def test_a_threshold_may_be_in_another_unit_than_the_file(write):
    table = write("Serial Number,Time (h),Value (mW)\na,0,10\na,100,9\n")
    for threshold in ("7", "7mW", "0.007 W", "70%"):
        fit = agelab_json("fit", "degradation", table, "--path", "linear", "--threshold", threshold)
        assert fit["devices"][0]["pseudo_hours"] == pytest.approx(300)


def test_devices_that_may_share_a_name_are_pointed_out(write):
    done = agelab("import", write("device,hours,value\na,0,10\na,100,9\na,0,20\n"), "--preview")
    assert "lines 2 and 4 have the same device and time" in done.stderr


def test_the_samples_in_the_manual_work_together(write):
    plan, rack = (write((ROOT / f"docs/{name}.md").read_text().split("```yaml\n")[1].split("```")[0], f"{name}.yaml")
                  for name in ("plans", "racks"))
    done = agelab("plan", "check", plan, "--rack", rack, "--devices")
    assert "85C-50mA-10" in done.stdout and not done.stderr
