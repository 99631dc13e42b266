"""Analyses of files and stored runs, by the command line and over gRPC."""

import json
import math
import os
import random
import re
import sys
from pathlib import Path

import grpc
import pytest
from harness import EXAMPLES, PLAN, ROOT, agelab, agelab_json, edited, rows, slow, until

LINEAR = ["--path", "linear", "--threshold", "50%"]
BRIEF = (ROOT / "docs/planning.md").read_text().split("```yaml\n")[1].split("```")[0]


@pytest.fixture
def write(tmp_path):
    def to_file(header, lines, name="data.csv"):
        (tmp_path / name).write_text("\n".join([header, *(",".join(map(str, line)) for line in lines)]) + "\n")
        return tmp_path / name
    return to_file


def wafers(write, name="data.csv", scale=1):
    """Devices on straight paths. Those of wafer B last four times as long, and the brighter the longer."""
    lines = [(f"{wafer}{i}", hours, (10 + i) * (1 - hours / (2 * scale * life * 1.1 ** i)), wafer)
             for wafer, life in (("A", 1000), ("B", 4000)) for i in range(-3, 4) for hours in (0, 200, 400)]
    return write("device,hours,value,wafer", lines, name)


def test_runs_are_pooled_filtered_and_split(daemon, write):
    daemon.cli("import", wafers(write), "--run", "one", "--attributes", "wafer", *LINEAR)
    daemon.cli("import", wafers(write, "two.csv", 9), "--run", "two", "--attributes", "wafer")

    def median(*words):
        return daemon.json("lifetime", *words)["life"]["median_hours"]
    assert [median("one"), median("one", "--where", "wafer=B"), median("one", "two"),
            median("one", "two", "--where", "run=two", "--where", "wafer=A")] == pytest.approx([2000, 4000, 6000, 9000])
    split = daemon.json("lifetime", "one", "--split", "wafer")
    assert {group["group"]: group["life"]["median_hours"] for group in split["groups"]} == pytest.approx(
        {"A": 1000, "B": 4000})
    assert split["groups_test"]["p_value"] < 1e-6 and "the groups differ" in " ".join(split["warnings"])
    offline = agelab_json("fit", "degradation", wafers(write), *LINEAR, "--split", "wafer")
    assert [group["life"] for group in offline["groups"]] == [group["life"] for group in split["groups"]]
    assert {row["wafer"] for row in rows(daemon.cli("export", "one").stdout)} == {"A", "B"}

    assert 'did you mean "wafer"' in daemon.cli("lifetime", "one", "--split", "wafr", status=1).stderr
    assert "no device is left" in daemon.cli("lifetime", "one", "--where", "wafer=C", status=1).stderr
    assert "given twice" in daemon.cli("lifetime", "one", "one", status=1).stderr


def test_what_foretells_life_is_found(daemon, write):
    daemon.cli("import", wafers(write), "--run", "one", "--attributes", "wafer", *LINEAR)
    found = daemon.json("correlation", "one", "--where", "wafer=A")["correlations"]
    assert {(one["parameter"], one["outcome"]): one["rho"]["value"] for one in found} == pytest.approx(
        {("value", "life"): 1, ("value", "loss"): -1})
    assert found == agelab_json("fit", "correlation", wafers(write), *LINEAR, "--where", "wafer=A")["correlations"]


def test_controls_take_the_drift_of_the_bench_out(write):
    table = write("device,hours,value,cell", [
        (device, hours, (1 - hours / 1e4) * (1 - rate * hours), cell) for hours in (0, 500, 1000)
        for device, rate, cell in (("a", 1e-4, "hot"), ("b", 2e-4, "hot"), ("c", 0, "control"))])
    got = agelab_json("fit", "degradation", table, *LINEAR, "--controls")
    assert [device["pseudo_hours"] for device in got["devices"]] == pytest.approx([5000, 2500])
    assert "no control device" in agelab("fit", "degradation", wafers(write), *LINEAR, "--controls", status=1).stderr


def test_a_stored_run_is_projected_as_its_file_is(daemon, write):
    table = write("device,hours,value,temp_c", [
        (f"{temp_c}-{i}", hours, (100 + i) * math.exp(-alpha * hours), temp_c)
        for temp_c, alpha in ((55, 5e-6), (85, 2e-5)) for i in range(10) for hours in range(0, 6001, 1000)])
    daemon.cli("import", table, "--run", "lm80")
    served = daemon.json("tm21", "lm80", "--levels", 90, "--at-temp-c", 70)
    assert served == agelab_json("fit", "tm21", table, "--levels", 90, "--at-temp-c", 70)
    assert [life["reported_hours"] for life in served["conditions"][0]["lives"]] == pytest.approx(
        [33_000, -math.log(0.9) / 5e-6])
    text = daemon.cli("tm21", "lm80").stdout
    assert "> 33,000" in text and "no claim of conformance" in text
    daemon.cli("import", table, "--run", "again")
    assert "uses only one of them" in daemon.cli("tm21", "lm80", "again", "--at-temp-c", 70).stderr


def test_a_row_of_totals_is_left_out_and_pointed_out(write):
    fit = ["fit", "degradation", write("device,hours,value", [("a", 100, 1), ("b", 100, 2), ("Total", 100, 3)]),
           "--path", "linear_origin", "--threshold", 10]
    assert 'line 4: "Total" seems to sum up the devices' in agelab(*fit).stderr
    assert [len(agelab_json(*fit, *more)["devices"]) for more in ([], ["--keep-totals"])] == [2, 3]


def test_a_median_far_beyond_the_readings_is_pointed_out_though_a_path_gave_the_lives(write):
    def fit(threshold):
        return ["fit", "degradation", write("device,hours,value", [(f"d{i}", 100, 1 + i / 50) for i in range(12)]),
                "--path", "linear_origin", "--threshold", threshold]

    # The median lives are about 900 h and 18,000 h.
    assert "longest time" not in agelab(*fit(10)).stderr
    warnings = " ".join(agelab_json(*fit(200))["warnings"])
    assert "the median is over 100 times the longest time measured" in warnings
    assert "fit with mixed effects" in warnings and "--" not in warnings
    assert "fit with mixed effects (--mixed)" in agelab(*fit(200)).stderr


def test_joined_exports_give_the_fit_of_the_pooled_runs(daemon, write, tmp_path):
    daemon.cli("import", wafers(write), "--run", "oslo:ired")
    daemon.cli("import", wafers(write, scale=3), "--run", "lund:ired", *LINEAR)
    (tmp_path / "both.csv").write_text("".join(daemon.cli("export", run).stdout for run in ("oslo:ired", "lund:ired")))
    pooled = daemon.json("lifetime", "oslo:ired", "lund:ired", *LINEAR)
    joined = agelab_json("fit", "degradation", tmp_path / "both.csv", *LINEAR)
    assert [cell["devices"] for cell in joined["cells"]] == [cell["devices"] for cell in pooled["cells"]] == [14, 14]
    # The geometric mean of 1,000, 4,000, 3,000 and 12,000 h.
    assert joined["life"]["median_hours"] == pytest.approx(2000 * math.sqrt(3))
    assert joined["life"] == pooled["life"]


def test_a_mode_with_a_control_character_is_refused(daemon, write):
    mode = "dim\tlens"  # A note may have a tab, but a mode is a name.
    table = write("hours,status,mode", [(100, "failed", "open"), (200, "failed", mode)])
    daemon.cli("import", wafers(write, "paths.csv"), "--run", "one", *LINEAR)
    refusals = [daemon.cli(*words, status=1).stderr for words in (
        ["fit", "life", table, "--by-mode"], ["lifetime", "one", "--censor", mode], ["mode", "one", "A0", mode])]
    assert 'data.csv:3: column "mode"' in refusals[0]
    for refusal in refusals:
        assert "has a control character" in refusal and "\t" not in refusal


def test_modes_compete_in_a_table_of_lives(write):
    table = write("hours,status,count,mode", [(100, "failed", 3, "open"), (200, "failed", 6, "dim"),
                                              (500, "running", 7, "")])
    modes = agelab_json("fit", "life", table, "--dist", "exponential", "--by-mode")["competing_modes"]
    assert {one["mode"]: one["life"]["mttf_hours"]["value"] for one in modes["modes"]} == pytest.approx(
        {"open": 5000 / 3, "dim": 5000 / 6})
    assert modes["median_hours"]["value"] == pytest.approx(math.log(2) * 5000 / 9)
    assert agelab_json("fit", "life", table, "--dist", "exponential", "--censor", "dim")["failures"] == 3


def test_without_a_fit_there_is_a_cause_and_a_bound(write):
    table = write("hours,status,count,temp_c", [(4303, "running", 146, 200)])
    options = ["fit", "life", table, "--assume", "ea_ev=0.6", "--use", "temp_c=40", "--confidence", 0.9]
    got = json.loads(agelab(*options, "--json", status=1).stdout)
    assert got["no_life_cause"] == "no_failures" and "median_hours" not in got
    assert got["bounds"][0]["fit_upper"] == pytest.approx(1.9894, abs=1e-4)
    assert "1.99" in agelab(*options, status=1).stdout


def test_shapes_that_differ_are_pointed_out(write):
    table = write("hours,status,temp_c", [(1000 * math.exp(spread * i), "failed", temp_c)
                                          for temp_c, spread in ((85, 0.02), (125, 0.4)) for i in range(-5, 6)])
    assert "shapes differ between cells" in agelab("fit", "life", table, "--stress", "temp").stderr


def test_odd_tables_give_a_fit_or_a_reason_but_never_a_nan(write):
    dice = random.Random(1)
    for _ in range(12):
        table = write("hours,hours_upper,status,count,temp_c", [
            (hours, 2 * hours if status == "interval" else "", status, dice.choice([1, 1, 3, 10 ** 9]), temp_c)
            for hours, status, temp_c in zip((10 ** dice.uniform(-3, 9) for _ in range(dice.randint(3, 7))),
                                             dice.choices(["failed", "running", "interval"], k=7), [85, 86, 300] * 3)])
        words = ["fit", "life", table, "--dist", dice.choice(["weibull", "lognormal"]), "--stress", "temp", "--use",
                 "temp_c=-40", "--compare", "--two-step", "--points", "--at", "1,1e9", "--narrow-to", 2]
        try:
            done = agelab(*words)
        except AssertionError as refusal:
            assert "no fit: " in str(refusal)
        else:
            assert not re.search(r"\b(nan|inf)\b", done.stdout + done.stderr)


def test_sweeps_show_the_radiative_current_fall(stressing, tmp_path):
    simulator, daemon = stressing(edited(PLAN, "temperature: 25 °C}", "temperature: 25 °C, forward_sweep: "
                                         "{from: 100 µA, to: 100 mA, points: 12, every_readout: true}}"))
    simulator.resume()
    daemon.wait_for_end("trial")
    served = daemon.json("sweeps", "trial", "--wavelength-nm", 873)
    trends = {trend["parameter"]: trend["points"] for trend in served["trends"]}
    assert [point["stress_hours"] for point in trends["n"]] == pytest.approx([0, 100, 200, 300, 400], abs=0.1)
    assert trends["non_radiative_a"][0]["median"] == pytest.approx(6.7e-13, rel=0.3, abs=0)
    assert trends["quantum_efficiency"][-1]["change_pct"] < -3
    assert trends["radiative_a"][-1]["change_pct"] < -3 < trends["non_radiative_a"][-1]["change_pct"]
    (tmp_path / "sweeps.csv").write_text(daemon.cli("export", "trial", "--table", "sweeps").stdout)
    assert served == agelab_json("fit", "sweeps", tmp_path / "sweeps.csv", "--temp-c", 25, "--wavelength-nm", 873)


def test_a_live_run_says_what_a_narrower_interval_takes(stressing):
    _, daemon = stressing()
    forecast = daemon.json("lifetime", "trial", "--narrow-to", 1.5)["forecast"]
    assert forecast["more_hours"] is None and forecast["units_needed"] > 4  # Each path has given its life.


def test_a_live_run_says_when_its_interval_will_be_narrow_enough(stressing):
    plan = edited(edited(PLAN, "analysis: {path: sqrt_exponential}", "analysis: {distribution: exponential}"),
                  "devices: 4", "devices: 12")
    _, daemon = stressing(edited(plan, "of_initial: 50 %", "of_initial: 96 %"))
    lifetime = daemon.json("lifetime", "trial")
    lower, upper = lifetime["life"]["median_limits"]
    forecast = daemon.json("lifetime", "trial", "--narrow-to", 0.9 * upper / lower)["forecast"]
    assert 0 < forecast["more_hours"] < 250 and forecast["within_plan"]
    assert forecast["earliest_time"] > daemon.progress("trial")["check_time"]


@slow
def test_a_designed_plan_can_be_submitted_and_keeps_off_busy_chambers(start_lab, tmp_path):
    _, daemon = start_lab("--pause-at", 1)
    (tmp_path / "brief.yaml").write_text(BRIEF)
    design = daemon.json("plan", "design", tmp_path / "brief.yaml", "--output", tmp_path / "next.yaml")
    assert design == agelab_json("plan", "design", tmp_path / "brief.yaml", "--rack", EXAMPLES / "ired/rack.yaml")
    assert design["designed"]["standard_error"] < design["even"]["standard_error"]
    run = daemon.json("submit", tmp_path / "next.yaml")
    assert [cell["device_count"] for cell in run["cells"]] == [one["devices"] for one in design["designed"]["levels"]]
    assert not any(cell["waits_for"] for cell in run["cells"])
    assert "no chamber is free" in daemon.cli("plan", "design", tmp_path / "brief.yaml", status=1).stderr


@pytest.mark.parametrize("old, new, cause", [
    ("median: 30000 h", "median: 1e9 h", "needs more time, stress or devices"),
    ("sigma: 1", "sigm: 1", 'did you mean "sigma"'), ("ea_ev: 0.5, ", "", "give ea_ev"),
    ("highest: {temperature: 135", "highest: {temperature: 165", "rating"),
    ("lowest: {temperature: 80", "lowest: {temperature: 140", "brief.yaml:13: lowest.temperature")])
def test_a_bad_brief_is_refused_with_its_line(tmp_path, old, new, cause):
    (tmp_path / "brief.yaml").write_text(edited(BRIEF, old, new))
    assert cause in agelab("plan", "design", tmp_path / "brief.yaml", "--rack", EXAMPLES / "ired/rack.yaml",
                           status=1).stderr


@slow
def test_a_long_fit_holds_up_nothing_and_ends_with_its_call(stressing, write):
    simulator, daemon = stressing()
    dice = random.Random(1)
    daemon.cli("import", write("device,hours,value", [
        (i, hours, math.exp(-(hours / (5e3 + i)) ** 0.6) + dice.gauss(0, 0.02))
        for i in range(2000) for hours in range(100, 1100, 100)]), "--run", "slow")

    def fitting_threads():
        tasks = Path(f"/proc/{daemon.process.pid}/task")
        usual = os.getpriority(os.PRIO_PROCESS, daemon.process.pid)
        try:
            return sum(os.getpriority(os.PRIO_PROCESS, int(task.name)) > usual for task in tasks.iterdir())
        except OSError:
            return fitting_threads()

    def start_fit(timeout):
        # Minutes of work, were it left to finish.
        request = sys.modules["agelab.v1.analysis_service_pb2"].EstimateLifetimeRequest(
            name="runs/slow", criterion={"below": {"value": 0.5}}, questions={"quantiles_pct": range(1, 100)},
            analysis={"path": "PATH_STRETCHED_EXPONENTIAL", "mixed_effects": True})
        method = daemon.channel.unary_unary("/agelab.v1.AnalysisService/EstimateLifetime")
        return method.future(request.SerializeToString(), timeout=timeout)
    call = start_fit(None)
    until(fitting_threads, "the fit to start")
    simulator.resume()
    daemon.wait_for_end("trial")
    assert fitting_threads() == 1
    call.cancel()
    until(lambda: not fitting_threads(), "the cancelled fit to end")

    assert start_fit(0.5).code() == grpc.StatusCode.DEADLINE_EXCEEDED
    until(lambda: not fitting_threads(), "the late fit to end")
