"""Reading scenario files, which describe a run of the simulator."""

import math
from dataclasses import dataclass
from pathlib import Path

from coloc_ros.config.fields import (
    MOST_ROBOTS,
    MOST_TAGS,
    closed_mapping,
    section_schema,
    setting,
    updated,
    version_schema,
)
from coloc_ros.config.parsing.yaml_file import YamlFile
from coloc_ros.config.scenario import Scenario
from coloc_ros.config.scenario_faults import OF_WHEELS, SIZES, SimulatedFault
from coloc_ros.config.scenario_timing import LateSensor

VERSION = 1
MOST_TAG_SECONDS = 5e6  # the simulator holds every tag's place in every image
MOST_LINK_SECONDS = 5e6  # and every range
SHORTEST_CORRIDOR = 5.0  # metres


@dataclass(frozen=True)
class Simulation(Scenario):
    """The defaults are `demo`."""

    robots: int = setting(5, "How many robots there are.", "", 1, MOST_ROBOTS)
    duration: float = setting(
        120.0, "How long they drive, unless `--duration` says otherwise.", "s", 1, 86400
    )
    unmapped_share: float = setting(
        0.0, "The share of landmarks that the team file lacks. If it lacks any, the robots map.", "", 0, 1
    )
    seed: int = setting(0, "Picks the paths, biases and noise. `--seed` is added to it.", "", 0)
    faults: list[SimulatedFault] = setting(list, "What goes wrong, and when. The team is not told.")
    clock_offsets: dict[str, float] = setting(
        dict, "How far each robot's clock is ahead of true time. The team is not told.", "s", -900, 86400
    )
    late_sensors: list[LateSensor] = setting(list, "Readings that arrive late, or whose stamps are off.")

    @property
    def excess(self) -> str:
        """Which limit it is over, if any."""
        landmarks = (self.size(self.robots)[0] / self.landmark_spacing + 1) ** (1 if self.corridor else 2)
        pace = max(1.0, self.camera_rate / Scenario.camera_rate, self.odometry_rate / Scenario.odometry_rate)
        if landmarks > MOST_TAGS:
            return f"its field would hold {landmarks:.0f} landmarks, over the limit of {MOST_TAGS}"
        if self.duration > (longest := MOST_TAG_SECONDS / pace / (landmarks + self.robots)):
            limit = f"{MOST_TAG_SECONDS / pace:,.0f}, which allows {math.floor(longest):,} s"
            return f"its tags times its seconds are over the limit of {limit}"
        if self.radios and self.robots * (self.robots + self.beacons) * self.duration > MOST_LINK_SECONDS:
            return f"its radio links times its seconds are over the limit of {MOST_LINK_SECONDS:,.0f}"
        return ""


def load_scenario(path: Path) -> Simulation:
    """Reads a scenario file, or raises ColocError naming the line and the key that are wrong."""
    keys = {"version": version_schema(VERSION), **section_schema(Simulation)["properties"]}
    file = YamlFile(path, closed_mapping(keys) | {"type": "object", "required": ["version"]})
    simulation = updated(
        Simulation(), {key: value for key, value in file.content.items() if key != "version"}
    )
    if excess := simulation.excess:
        raise file.error([], excess)
    for k, fault in enumerate(simulation.faults):
        _check_fault(file, k, fault, simulation.cameras)
    if simulation.corridor and simulation.corridor[0] < max(SHORTEST_CORRIDOR, simulation.corridor[1]):
        raise file.error(["corridor"], f"its length comes first, and is at least {SHORTEST_CORRIDOR:g} m")
    _check_timing(file, simulation)
    return simulation


def _check_timing(file: YamlFile, simulation: Simulation) -> None:
    names = {f"robot{k + 1}" for k in range(simulation.robots)}
    cause = f"the robots are robot1 to robot{simulation.robots}"
    for name in sorted(simulation.clock_offsets.keys() - names):
        raise file.error(["clock_offsets", name], cause)
    for k, late in enumerate(simulation.late_sensors):
        if late.sensor is None:
            raise file.error(["late_sensors", k], "the key 'sensor' is missing")
        if late.robot is not None and late.robot not in names:
            raise file.error(["late_sensors", k, "robot"], cause)


def _check_fault(file: YamlFile, k: int, fault: SimulatedFault, has_cameras: bool) -> None:
    if fault.kind is None:
        raise file.error(["faults", k], "the key 'kind' is missing")
    if not has_cameras and fault.kind not in OF_WHEELS:
        raise file.error(["faults", k, "kind"], f"{fault.kind} needs `cameras`, which is false")
    if fault.tag is not None and fault.kind != "landmark_moved":
        raise file.error(["faults", k, "tag"], f"{fault.kind} has no tag")
    if fault.size is not None:
        if (size := SIZES[fault.kind]) is None:
            raise file.error(["faults", k, "size"], f"{fault.kind} has no size")
        if not size.low <= fault.size <= size.high:
            expected = f"{size.meaning}, from {size.low:g} to {size.high:g}"
            raise file.error(["faults", k, "size"], f"expected {expected}, got {fault.size:g}")
