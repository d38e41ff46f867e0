"""One estimator with a 30 Hz camera, beside a bare rclpy node on the same traffic, at real time.

scripts/with-env python bench/node.py
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from harness import print_machine
from live import WARM_UP, busy_demo, latency, measure

CAMERA_RATE = 30.0  # Hz
ROBOTS = 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=40.0, help="seconds to measure")
    parser.add_argument("--odometry-rate", type=float, default=50.0, help="Hz")
    arguments = parser.parse_args()
    duration, rate = WARM_UP + arguments.duration, arguments.odometry_rate
    # Teammates share this computer only to send beliefs, so they keep the demo's slower cameras.
    recording = busy_demo(ROBOTS, duration, odometry_rate=rate)
    fast = busy_demo(ROBOTS, duration, odometry_rate=rate, camera_rate=CAMERA_RATE)
    robot, *teammates = recording.team.robots
    log = fast.logs[robot]
    recording = replace(recording, logs=recording.logs | {robot: log})
    print_machine()
    tags = sum(len(frame.sightings) for frame in log.frames) / len(log.frames)
    print(
        f"{robot} gets {len(log.frames) / duration:.0f} images a second, with {tags:.1f} tags in each; "
        f"odometry at {rate:.0f} Hz; and the beliefs of {len(teammates)} teammates"
    )
    words = [sys.executable, str(Path(__file__).with_name("bare_node.py")), robot, *teammates]
    costs, reports, _ = measure(recording, {"bare": (robot, words)}, background=teammates)
    for label, cost in ((f"{robot}'s estimator", costs[robot]), ("bare node", costs["bare"])):
        print(f"{label}: {cost.cpu:.2%} of a core, {cost.memory:.0f} MB, {latency(cost.latencies)}")
    print(f"its tags: {reports[robot].verdicts['tags']}")
    print(f"CPU, estimator / bare node: {costs[robot].cpu / costs['bare'].cpu:.2f}")


if __name__ == "__main__":
    main()
