"""`coloc run` beside iSAM2, in larger teams, and on a longer recording. Each run is a process of its own.

scripts/with-env python bench/offline.py MRCLAM_Dataset7 [peer] [teams] [accuracy] [length]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class Cost(NamedTuple):
    cpu: float  # seconds
    memory: float  # MB, at the peak
    printed: str


def cost_of(*words: object) -> Cost:
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(list(map(str, words)), stdout=log, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        if status:
            sys.exit(log.read())
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, log.read())


def run(*options: object) -> tuple[Cost, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        cost = cost_of("coloc", "run", *options, "--no-report", "--out", folder)
        return cost, json.loads(Path(folder, "metrics.json").read_text())


def peer(source: str) -> None:
    ours, metrics = run(source)
    theirs = cost_of(ROOT / "build/peers/bin/python", "-I", ROOT / "bench/isam2.py", source)
    for name, cost, rmse in (("coloc run", ours, metrics["rmse"]), ("iSAM2", theirs, float(theirs.printed))):
        print(f"{name}: {cost.cpu:.1f} s of CPU, {cost.memory:.0f} MB, RMSE {rmse:.3f} m")
    print(f"CPU, coloc run / iSAM2: {ours.cpu / theirs.cpu:.2f}")


def teams(source: str) -> None:
    each = []
    for robots in (20, 200):
        cost, metrics = run("demo", "--robots", robots)
        each.append((cost.cpu / robots, metrics["bytes_per_robot_per_s"]))
        most = max(robot["bytes_per_s"] for robot in metrics["robots"].values())
        print(
            f"{robots} robots: {each[-1][0]:.2f} s of CPU each, {cost.memory:.0f} MB in all, "
            f"at most {most:.0f} bytes/s each; RMSE {metrics['rmse']:.3f} m, NEES {metrics['nees']:.2f}, "
            f"{metrics['inside_99']:.1%} in the 99% ellipse"
        )
    print(f"for each robot, 200 / 20: CPU {each[1][0] / each[0][0]:.2f}, bytes {each[1][1] / each[0][1]:.2f}")


def accuracy(source: str) -> None:
    ours, central = (
        [run("demo", "--robots", 30, "--seed", seed, *options)[1]["rmse"] for seed in range(5)]
        for options in ((), ("--estimator", "central", "--selector", "all"))
    )
    print(f"30 robots, five seeds: RMSE {fmean(ours):.4f} m, and {fmean(central):.4f} m for central")
    worst = max(a / b for a, b in zip(ours, central))
    print(f"RMSE, pose-ci / central: {fmean(ours) / fmean(central):.2f}; on the worst seed {worst:.2f}")


def length(source: str) -> None:
    (short, _), (long, _) = (run("demo", "--duration", seconds) for seconds in (300, 3000))
    print(
        f"CPU, 3,000 s / 300 s of demo: {long.cpu / short.cpu:.1f}; "
        f"{long.memory:.0f} and {short.memory:.0f} MB"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (peer, teams, accuracy, length)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="a UTIAS folder")
    parser.add_argument("parts", nargs="*", help="by default, all")
    arguments = parser.parse_args()
    for name in arguments.parts or parts:
        parts[name](arguments.source)
