"""One estimator on a quiet /tf, and then beside a fleet's: 1,000 messages and 2,000 transforms a second.

scripts/with-env python bench/busy_tf.py
"""

import argparse
import itertools
import multiprocessing
import time

import rclpy
from live import WARM_UP, measure

from coloc_ros.config.options import RunOptions
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.poses import write_transform
from coloc_ros.messages.topics import TF
from coloc_ros.ros.runtime.base import Outlet
from coloc_ros.sources.loading import open_source

RATE = 50  # Hz, of each robot's odom -> base_link, and of one message with all of robot1's joints
ROBOTS, JOINTS = 19, 21


def publish_a_fleet() -> None:
    rclpy.init(args=[])
    outlet = Outlet(rclpy.create_node("fleet"), TF, 100)
    pairs = [[(f"robot{k}/odom", f"robot{k}/base_link")] for k in range(1, ROBOTS + 1)]
    pairs += [[("robot1/base_link", f"robot1/joint{k}") for k in range(JOINTS)]]
    began = time.monotonic()
    for count, names in enumerate(itertools.cycle(pairs)):
        t = count / len(pairs) / RATE
        time.sleep(max(began + t - time.monotonic(), 0.0))
        parts = (write_transform(make_plain, t + 1, *pair, (t / 10, 0.0, 0.0)) for pair in names)
        outlet.send(make_plain(TF.type, transforms=[part.transforms[0] for part in parts]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--duration", type=float, default=10.0, help="seconds to measure each")
    recording = open_source(RunOptions(robots=1, duration=WARM_UP + parser.parse_args().duration))
    quiet = measure(recording, {}).costs["robot1"].cpu  # it also keeps our children to this machine
    fleet = multiprocessing.get_context("spawn").Process(target=publish_a_fleet, daemon=True)
    fleet.start()
    busy = measure(recording, {}).costs["robot1"].cpu
    fleet.kill()
    print(f"quiet /tf: {quiet:.2%} of a core; busy /tf: {busy:.2%}; ratio {busy / quiet:.2f}")


if __name__ == "__main__":
    main()
