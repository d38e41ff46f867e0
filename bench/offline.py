"""`coloc run` beside iSAM2, in a team of 1,000, and while mapping.

scripts/with-env python bench/offline.py MRCLAM_Dataset7 [PART...]
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from harness import PEERS, ROOT, Cost, cost_of, run, run_parts

TEAM_DURATION, MAPPING_DURATION = 10, 200  # seconds
REPEATS = 3  # of a run that is too short to time once


def peer(source: str) -> None:
    ours, metrics = run(source, "--uncalibrated")
    theirs = cost_of(*PEERS, ROOT / "bench/isam2.py", source)
    for name, cost, rmse in (
        ("coloc run --uncalibrated", ours, metrics["rmse"]),
        ("iSAM2", theirs, float(theirs.printed)),
    ):
        print(f"{name}: {cost.cpu:.1f} s of CPU, {cost.memory:.0f} MB, RMSE {rmse:.3f} m")
    print(f"CPU, coloc run --uncalibrated / iSAM2: {ours.cpu / theirs.cpu:.2f}")


def mapping(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        unmapped = Path(folder, Path(source).resolve().name)
        shutil.copytree(source, unmapped, ignore=shutil.ignore_patterns("Landmark_*"))
        cost, metrics = run(unmapped, "--mapping", "--duration", MAPPING_DURATION)
    usual, _ = run(source, "--duration", MAPPING_DURATION)
    print(
        f"mapping {metrics['mapping']['landmarks']} landmarks for {MAPPING_DURATION} s: "
        f"{cost.cpu:.1f} s of CPU, {cost.memory:.0f} MB, "
        f"{metrics['bytes_per_robot_per_s']:.0f} bytes/s for each robot"
    )
    print(f"CPU, mapping / on a known map: {cost.cpu / usual.cpu:.2f}")


def team_run(robots: int, duration: float, repeats: int) -> tuple[Cost, dict[str, Any]]:
    """The run whose CPU is the median."""
    runs = [run("demo", "--robots", robots, "--duration", duration) for _ in range(repeats)]
    return sorted(runs, key=lambda each: each[0].cpu)[repeats // 2]


def teams(source: str) -> None:
    """Starting the program is left out, or it would flatter the larger team."""
    starting, each = team_run(1, 1, REPEATS)[0].cpu, []
    for robots, repeats in ((20, REPEATS), (1000, 1)):
        cost, metrics = team_run(robots, TEAM_DURATION, repeats)
        each.append(((cost.cpu - starting) / robots, metrics["bytes_per_robot_per_s"]))
        print(
            f"{robots} robots: {each[-1][0]:.3f} s of CPU and {each[-1][1]:.0f} bytes/s each, "
            f"{cost.memory:.0f} MB in all; RMSE {metrics['rmse']:.3f} m, NEES {metrics['nees']:.2f}, "
            f"{metrics['inside_99']:.1%} in the 99% ellipse"
        )
    print(
        f"for each robot, 1000 / 20: CPU {each[1][0] / each[0][0]:.2f}, bytes {each[1][1] / each[0][1]:.2f}"
    )


if __name__ == "__main__":
    run_parts(__doc__, peer, teams, mapping)
