"""The points that a lifetime gives to draw, against the formulas of its own parameters."""

from math import exp, log, pi, sqrt
from statistics import NormalDist

import pytest

BOLTZMANN = 8.617333262e-5
MATRIX_PLAN = """\
name: matrix
part:
  thermal_resistance: 170 °C/W
  ratings: {current: 250 mA, forward_voltage: 1.7 V, temperature: 135 °C}
cells:
  - {temperature: 100 °C, current: 100 mA, devices: 6, duration: 2000 h}
  - {temperature: 125 °C, current: 100 mA, devices: 6, duration: 2000 h}
  - {temperature: 125 °C, current: 200 mA, devices: 6, duration: 14000 h}
monitor: {every: 24 h}
readout: {every: 1000 h, temperature: 25 °C}
failure:
  - {quantity: power, of_initial: 50 %}
analysis: {path: sqrt_exponential}
use: {temperature: 60 °C, current: 20 mA, forward_voltage: 1.25 V}
"""


def test_curves_follow_from_the_parameters(start_lab):
    _, daemon = start_lab()
    daemon.submit(MATRIX_PLAN)
    run = daemon.wait_for_end("matrix")
    serial = run["cells"][0]["devices"][1]["serial"]

    def lifetime(**request):
        return daemon.call("AnalysisService.EstimateLifetime", name="runs/matrix", **request)

    answer = lifetime(questions={"curves": True, "device_curves": [serial], "quantiles_pct": [1]})
    params, curves = answer["life"]["params"], answer["curves"]

    def median(junction_c, amps):
        return exp(params["b0"] + params["ea_ev"] / BOLTZMANN / (junction_c + 273.15)) / amps ** params["n_current"]

    use_c = 60 + 170 * 1.25 * 0.02
    lines = [(curves["use_line"], median(use_c, 0.02))] + [
        (cell["line"], median(cell["junction_temp_c"], cell["condition"]["current_a"])) for cell in answer["cells"]]
    for line, middle in lines:
        assert [point["failed_pct"] for point in line] == [0.1, 1, 5, 10, 20, 50, 80, 90, 99, 99.9]
        for point in line:
            assert point["z"] == pytest.approx(NormalDist().inv_cdf(point["failed_pct"] / 100))
            assert point["hours"]["value"] == pytest.approx(middle * exp(params["sigma"] * point["z"]))
    assert curves["use_line"][1]["hours"] == answer["life"]["quantiles"][0]["hours"]

    assert len(curves["hazard"]) > 10
    for age in curves["hazard"]:
        z = log(age["hours"] / median(use_c, 0.02)) / params["sigma"]
        density = exp(-z * z / 2) / sqrt(2 * pi) / params["sigma"] / age["hours"]
        assert age["hazard_fit"]["value"] == pytest.approx(1e9 * density / NormalDist().cdf(-z))

    heat, current = curves["stresses"]
    assert heat["junction"] and heat["line"][0]["level"] == pytest.approx(use_c)
    for point in heat["line"]:
        assert point["median_hours"]["value"] == pytest.approx(median(point["level"], 0.02))
    for point in current["line"]:
        assert point["median_hours"]["value"] == pytest.approx(median(use_c, point["level"]))
    for point, cell in zip(heat["cells"], answer["cells"], strict=True):
        factor = (cell["condition"]["current_a"] / 0.02) ** params["n_current"]
        assert point["median_hours"]["limits"]["upper"] == pytest.approx(factor * cell["median_limits"]["upper"])

    assert [(curve["current_a"], curve["in_use"]) for curve in curves["ambient"]] == [
        (0.02, True), (0.1, False), (0.2, False)]
    volts = [1.25, *(cell["progress"]["stress_voltage_v"] for cell in run["cells"][::2])]
    for curve, forward_v in zip(curves["ambient"], volts):
        for point in curve["points"]:
            junction_c = point["level"] + 170 * forward_v * curve["current_a"]
            assert point["median_hours"]["value"] == pytest.approx(median(junction_c, curve["current_a"]))

    marks = [point["extrapolated"] for cell in answer["cells"] for point in cell["points"]]
    assert 0 < sum(marks) == sum(int(cell["extrapolated"]) for cell in answer["cells"]) < len(marks)

    [device] = [one for one in answer["devices"] if "curve" in one]
    curve = device["curve"]
    stored = daemon.sql("SELECT value FROM v_readings WHERE device = ? AND quantity = 'power' "
                        "ORDER BY stress_hours", serial)
    assert sorted(point["value"] for point in curve["readings"]) == pytest.approx(sorted(row[0] for row in stored))
    assert curve["threshold"] == pytest.approx(stored[0][0] / 2)
    assert curve["path"][-1]["value"] < curve["threshold"]
    [tau] = device["params"].values()
    for point in curve["path"]:
        assert point["value"] == pytest.approx(stored[0][0] * exp(-sqrt(point["hours"] / tau)))

    # On a poor heat sink, 200 mA would be hotter than any cell at every ambient, and 100 mA at some.
    poor = lifetime(questions={"curves": True}, use={"thermal_resistance_c_per_w": 600})["curves"]["ambient"]
    assert [(curve["current_a"], curve["points"][-1]["level"]) for curve in poor] == [(0.02, 125), (0.1, 87.5)]

    weibull = lifetime(questions={"curves": True}, analysis={"distribution": "DISTRIBUTION_WEIBULL"})["curves"]
    for tick in weibull["ticks"]:
        assert tick["z"] == pytest.approx(log(-log(1 - tick["failed_pct"] / 100)))
    assert "curves" not in lifetime()
