"""`coloc run` beside iSAM2, while mapping, in larger teams, and on a longer recording.

scripts/with-env python bench/offline.py MRCLAM_Dataset7 [PART...]
"""

import shutil
import tempfile
import time
from pathlib import Path
from statistics import fmean

from harness import PEERS, ROOT, cost_of, run, run_parts

from coloc_ros.agent.agent import Agent
from coloc_ros.config.team import MapSettings, RobotSettings, Team
from coloc_ros.core.events import Odometry

TEAM_DURATION = 20  # seconds
RANKINGS = 200


def peer(source: str) -> None:
    ours, metrics = run(source)
    theirs = cost_of(*PEERS, ROOT / "bench/isam2.py", source)
    for name, cost, rmse in (
        ("coloc run", ours, metrics["rmse"]),
        ("iSAM2", theirs, float(theirs.printed)),
    ):
        print(f"{name}: {cost.cpu:.1f} s of CPU, {cost.memory:.0f} MB, RMSE {rmse:.3f} m")
    print(f"CPU, coloc run / iSAM2: {ours.cpu / theirs.cpu:.2f}")


def mapping(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        unmapped = Path(folder, Path(source).resolve().name)
        shutil.copytree(source, unmapped, ignore=shutil.ignore_patterns("Landmark_*"))
        (cost, metrics), (usual, _) = run(unmapped, "--mapping"), run(source)
    print(
        f"mapping {metrics['mapping']['landmarks']} landmarks: {cost.cpu:.1f} s of CPU, "
        f"{cost.memory:.0f} MB, {metrics['bytes_per_robot_per_s']:.0f} bytes/s for each robot"
    )
    print(f"CPU, mapping / on a known map: {cost.cpu / usual.cpu:.2f}")


def teams(source: str) -> None:
    """Starting the program is left out, or it would flatter the larger team."""
    starting, each = run("demo", "--robots", 1, "--duration", 1)[0].cpu, []
    for robots in (20, 1000):
        cost, metrics = run("demo", "--robots", robots, "--duration", TEAM_DURATION)
        each.append(((cost.cpu - starting) / robots, metrics["bytes_per_robot_per_s"]))
        print(
            f"{robots} robots: {each[-1][0]:.3f} s of CPU and {each[-1][1]:.0f} bytes/s each, "
            f"{cost.memory:.0f} MB in all; RMSE {metrics['rmse']:.3f} m, NEES {metrics['nees']:.2f}, "
            f"{metrics['inside_99']:.1%} in the 99% ellipse"
        )
    print(
        f"for each robot, 1000 / 20: CPU {each[1][0] / each[0][0]:.2f}, bytes {each[1][1] / each[0][1]:.2f}"
    )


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


def ranking(source: str) -> None:
    """The first call, which indexes the map, counts too."""
    world = MapSettings({k: (2.0 * (k % 100), 2.0 * (k // 100)) for k in range(5000)})
    for selector in ("algorithm1", "log-det"):
        agent = Agent(Team({"a": RobotSettings(start=(0.3, 50.4, 0.0), selector=selector)}, world), "a")
        cpu = 0.0
        for k in range(RANKINGS):
            agent.handle(Odometry(k / 25, k / 25, 0.0, 0.0))
            began, ranked = time.process_time(), agent.ranking()
            cpu += time.process_time() - began
        print(f"ranking() by {selector}: {1e3 * cpu / RANKINGS:.2f} ms, for {len(ranked)} of 5,000 landmarks")


if __name__ == "__main__":
    run_parts(__doc__, peer, mapping, teams, accuracy, length, ranking)
