"""One estimator beside a bare rclpy node, on the same UTIAS traffic at real time.

scripts/with-env python bench/node.py MRCLAM_Dataset7
"""

import argparse
import sys
from pathlib import Path

from harness import print_machine
from live import WARM_UP, latency, measure

from coloc_ros.config.options import RunOptions
from coloc_ros.sources.loading import open_source


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="a UTIAS folder")
    parser.add_argument("--duration", type=float, default=120.0, help="seconds to measure")
    arguments = parser.parse_args()
    recording = open_source(RunOptions(source=arguments.source, duration=WARM_UP + arguments.duration))
    robot, *teammates = recording.team.robots
    words = [sys.executable, str(Path(__file__).with_name("bare_node.py")), robot, *teammates]
    print_machine()
    costs = measure(recording, {"bare": (robot, words)}).costs
    for label, cost in ((f"{robot}'s estimator", costs[robot]), ("bare node", costs["bare"])):
        print(f"{label}: {cost.cpu:.2%} of a core, {cost.memory:.0f} MB, {latency(cost.latencies)}")
    print(f"CPU, estimator / bare node: {costs[robot].cpu / costs['bare'].cpu:.2f}")


if __name__ == "__main__":
    main()
