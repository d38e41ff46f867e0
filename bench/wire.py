"""What five robots send on the wire, moving, watched and parked.

scripts/with-env python bench/wire.py

Each robot has a network namespace, and they share a private switch. All that leaves a robot's interface is
counted: Ethernet, IP, UDP and DDS headers, a copy for each listener, and discovery. It needs root.
"""

import argparse
import json
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from harness import ROOT
from live import DEEP, DOMAIN, PATIENCE, driver, estimator, running

from coloc_ros.config.scenario import Scenario
from coloc_ros.config.team_file import save_team
from coloc_ros.messages.common import make_plain
from coloc_ros.messages.sensors import SensorWriter
from coloc_ros.messages.topics import ALVAR_TAGS
from coloc_ros.ros.runtime import cdr
from coloc_ros.ros.startup.plan import NodeSpec, local_environment
from coloc_ros.ros.startup.supervisor import command
from coloc_ros.sources.simulator import simulate

sys.path.append(str(ROOT / "test"))
from support.network import ON_THE_SWITCH, Network

SCENARIOS = {"moving": Scenario(), "parked": Scenario(speed=0.0, turn_rate=0.0)}
NAMES = [f"robot{k}" for k in range(1, 6)]
SETTLING = 8.0  # seconds for discovery and the first corrections
READ_STATE = (
    'import http.client as h; c = h.HTTPConnection("127.0.0.1", 8470); '
    'c.request("GET", "/state.json"); print(c.getresponse().read().decode())'
)


def play(name: str, scenario: str, duration: float, folder: Path) -> None:
    """One robot's sensors. They keep to its own loopback, so that only the estimator is counted."""
    recording = simulate(len(NAMES), 2 * (SETTLING + duration) + 5, scenario=SCENARIOS[scenario])
    writer = SensorWriter(make_plain, name, recording.team.robots[name], ALVAR_TAGS)
    os.environ |= local_environment()
    with driver() as node:
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # rclpy's handler would fail the next message
        publishers = {
            topic: node.create_publisher(cdr.message_class(topic.type), topic.of(name), DEEP)
            for topic in writer.topics
        }
        wait_for(lambda: all(publisher.get_subscription_count() for publisher in publishers.values()))
        (folder / name).touch()
        wait_for((folder / "start").exists)
        origin = (folder / "start").stat().st_mtime - recording.start
        for reading in (reading for robot, reading in recording.readings() if robot == name):
            topic, message = writer.write(reading)
            if topic in publishers:
                time.sleep(max(origin + reading.t - time.time(), 0.0))
                publishers[topic].publish(cdr.pack(topic.type, message))


def wait_for(condition: Callable[[], bool]) -> None:
    end = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > end:
            sys.exit("the nodes did not start")
        time.sleep(0.05)


def sent(network: Network) -> tuple[int, int]:
    """Bytes and packets so far, of all the robots."""
    links = [json.loads(network.hosts[name].run("ip -json -stats link show wifi"))[0] for name in NAMES]
    size, packets = (sum(link["stats64"]["tx"][key] for link in links) for key in ("bytes", "packets"))
    return size, packets


def count(label: str, network: Network, duration: float) -> float:
    """Returns each robot's bytes in a second."""
    time.sleep(SETTLING)
    began, before = time.monotonic(), sent(network)
    time.sleep(began + duration - time.monotonic())
    size, packets = ((b - a) / duration / len(NAMES) for a, b in zip(before, sent(network)))
    print(f"{label}: each robot sends {size:.0f} bytes and {packets:.1f} packets in a second")
    return size


def measure(scenario: str, duration: float) -> None:
    with tempfile.TemporaryDirectory() as scratch, closing(Network([*NAMES, "desk"])) as network:
        folder, commands = Path(scratch), {}
        save_team(simulate(len(NAMES), 1).team, team := folder / "team.yaml")
        on_switch = ["env", *(f"{key}={value}" for key, value in ON_THE_SWITCH.items())]
        for name in NAMES:
            enter = network.hosts[name].enter
            commands[name] = [*enter, *on_switch, *estimator(team, name)]
            player = [__file__, "--duration", str(duration), "--play", name, scenario, scratch]
            commands[f"{name}'s sensors"] = [*enter, sys.executable, *player]
        with running(commands):
            wait_for(lambda: all((folder / name).exists() for name in NAMES))
            (folder / "start").touch()
            size = count(scenario, network, duration)
            if scenario == "moving":
                desk, watch = network.hosts["desk"], command(NodeSpec("watch", {}), ROOT / "scripts/entry")
                with running({"watch": [*desk.enter, *on_switch, *watch]}):
                    added = count("watched", network, duration) / size - 1
                    heard = json.loads(desk.run(f"{sys.executable} -c '{READ_STATE}'"))["robots"]
                poses = sum(robot["pose"] is not None for robot in heard.values())
                print(f"watching adds {added:.0%}, and shows {poses} robots")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--duration", type=float, default=16.0, help="seconds to measure each")
    parser.add_argument("--play", nargs=3, help=argparse.SUPPRESS)
    arguments, _ = parser.parse_known_args()  # a player also gets ROS's
    os.environ["ROS_DOMAIN_ID"], duration = DOMAIN, arguments.duration
    if arguments.play:
        name, scenario, folder = arguments.play
        play(name, scenario, duration, Path(folder))
    elif os.geteuid():
        print("bytes on the wire: not measured, since network namespaces need root")
    else:
        for scenario in SCENARIOS:
            measure(scenario, duration)


if __name__ == "__main__":
    main()
