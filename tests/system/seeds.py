"""Runs a demo with several seeds, and holds each coefficient against the simulator's.

    /usr/bin/python3 tests/system/seeds.py STUDY [--seeds N]

Fails when the mean error is more than three of its own standard errors from zero.
"""

import argparse
import statistics
from concurrent.futures import ThreadPoolExecutor

from harness import agelab_json


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study")
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    with ThreadPoolExecutor(2) as pool:
        demos = list(pool.map(lambda seed: agelab_json("demo", options.study, "--seed", seed),
                              range(1, options.seeds + 1)))
    assert not any(demo["truth"]["abuse"] for demo in demos)
    print(f"worst error in stress hours: {max(demo['truth']['stress_hours_error'] for demo in demos):.2g}")
    for name in demos[0]["life"]["profile95"]:
        truth = demos[0]["truth"][name]
        mean = statistics.mean(demo["life"]["params"][name] for demo in demos)
        error = statistics.mean(demo["life"]["se"][name] for demo in demos)
        held = sum(low <= truth <= high for low, high in (demo["life"]["profile95"][name] for demo in demos))
        print(f"{name}: true {truth}, mean {mean:.3f}, standard error {error:.3f}, held {held} of {len(demos)}")
        assert abs(mean - truth) < 3 * error / len(demos) ** 0.5
    held = sum(demo["life"]["median_profile95"][0] <= demo["truth"]["median_hours"]
               <= demo["life"]["median_profile95"][1] for demo in demos)
    print(f"median life in use: held {held} of {len(demos)}")


if __name__ == "__main__":
    main()
