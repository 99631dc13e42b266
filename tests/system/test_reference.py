"""Public data against the answers of R."""

import json

import pytest
from harness import ROOT, agelab_json, rows

REFERENCE = ROOT.parent / "shared/reference"
HAVE_DATA = (REFERENCE / "expected.json").exists()
EXPECTED = json.loads((REFERENCE / "expected.json").read_text()) if HAVE_DATA else {}
LIFE = EXPECTED.get("life", [])
PATHS = [case for case in EXPECTED.get("degradation", []) if case["kind"] == "per_unit"]

pytestmark = pytest.mark.skipif(not HAVE_DATA, reason="no reference data in ../shared")


def model_options(case):
    use = ",".join(f"{key}={value}" for key, value in case["use"].items())
    return ["--dist", case["dist"], *(["--stress", ",".join(case["stress"]), "--use", use] if use else [])]


def check_life(got, case):
    assert (got["units"], got["failures"]) == (case["units"], case["failures"])
    assert got["loglik"] == pytest.approx(case["loglik"], abs=1e-6)
    assert got["params"].keys() == case["params"].keys()
    for name, value in case["params"].items():
        assert got["params"][name] == pytest.approx(value, abs=1e-4 * case["se"][name])
    for key in ("se", "median_hours", "b10_hours", "median_wald95", "median_profile95", "ea_profile95"):
        if key in case:
            assert got[key] == pytest.approx(case[key], rel=1e-3), key


@pytest.mark.parametrize("case", LIFE, ids=[case["name"] for case in LIFE])
def test_fit_life(case):
    check_life(agelab_json("fit", "life", REFERENCE / case["file"], *model_options(case)), case)


@pytest.mark.parametrize("case", PATHS, ids=[case["name"] for case in PATHS])
def test_fit_degradation(case):
    for life in case["life"]:
        got = agelab_json("fit", "degradation", REFERENCE / case["file"], "--path", case["path"],
                          "--threshold", case["threshold"], *model_options(life))
        assert [device["device"] for device in got["devices"]] == [d["device"] for d in case["devices"]]
        for device, expected in zip(got["devices"], case["devices"]):
            assert device["params"] == pytest.approx(expected["params"], rel=1e-4)
            assert device["pseudo_hours"] == pytest.approx(expected["pseudo_hours"], rel=1e-4)
        check_life(got["life"], life)


def test_measured_lasers_survive_a_restart_and_give_the_reference_life(daemon):
    case = next(case for case in PATHS if case["name"] == "gaas_laser_linear_origin")
    file = REFERENCE / case["file"]
    daemon.cli("import", file, "--run", "lasers")
    daemon.kill()
    daemon.restart()

    def numbers(text):
        return [{key: float(value) for key, value in row.items()} for row in rows(text)]
    assert numbers(daemon.cli("export", "lasers", "--format", "csv").stdout) == numbers(file.read_text())
    for life in case["life"]:
        got = daemon.json("lifetime", "lasers", "--path", "linear_origin", "--threshold", 10,
                          "--dist", life["dist"])
        check_life(got["life"], life)
