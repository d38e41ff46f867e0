"""Writing a scenario's faults into a simulated recording. The ground truth and the team stay as they are."""

import cmath
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from coloc_ros.config.scenario import Scenario
from coloc_ros.config.scenario_faults import SIZES, SimulatedFault
from coloc_ros.core import se2
from coloc_ros.core.events import Frame, Sighting
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.sources.recording import Recording, RobotLog, integrate
from coloc_ros.sources.simulator import DEMO, sampled

GHOST_RANGES, GHOST_BEARINGS = (1.0, 4.5), (-0.6, 0.6)

Logs = dict[str, RobotLog]


def with_faults(
    recording: Recording, faults: Sequence[SimulatedFault], seed: int, source: str, scenario: Scenario = DEMO
) -> Recording:
    """Each acts on what those before it have left. A note lists them."""
    for k, fault in enumerate(faults):
        if fault.robot not in recording.logs:
            raise ColocError(
                f"{source}: faults.{k}.robot: the robots are robot1 to robot{len(recording.logs)}"
            )
        if fault.tag is not None and fault.tag not in (tags := recording.team.map.landmarks):
            raise ColocError(f"{source}: faults.{k}.tag: the landmarks are {min(tags)} to {max(tags)}")
        if recording.start + fault.start < recording.end:
            injector = Injector(recording, fault, random.Random(f"{seed} {k}"), scenario)
            logs = recording.logs | getattr(injector, str(fault.kind))()
            recording = replace(recording, logs=logs, notes=(*recording.notes, injector.note))
    return recording


class Injector:
    """A method for each kind of fault, which returns the logs that it changes."""

    def __init__(
        self, recording: Recording, fault: SimulatedFault, generator: random.Random, scenario: Scenario
    ) -> None:
        self._scenario = scenario
        self._recording, self._fault, self._random = recording, fault, generator
        self._log = recording.logs[fault.robot]
        self._begin = recording.start + fault.start
        self._end = self._begin + (fault.duration or math.inf)
        size = SIZES[str(fault.kind)]
        self._size = (size.default if size else 0.0) if fault.size is None else fault.size

    @property
    def note(self) -> str:
        fault = self._fault
        size = f" of {self._size:g}" if SIZES[str(fault.kind)] else ""
        subject = f"tag {self._landmark()}" if fault.kind == "landmark_moved" else fault.robot
        until = f"to {fault.start + fault.duration:g} s" if fault.duration else "on"
        return f"The scenario gives {subject} a fault: {fault.kind}{size}, from {fault.start:g} s {until}."

    def camera_turned(self) -> Logs:
        turn = self._size
        return self._with_sightings(lambda t, seen: seen._replace(bearing=se2.wrap(seen.bearing - turn)))

    def range_scale(self) -> Logs:
        return self._with_sightings(lambda t, seen: seen._replace(range=seen.range * self._size))

    def detector_frozen(self) -> Logs:
        """It repeats the last image that had a tag, with new stamps."""
        earlier = [frame for frame in self._log.frames if frame.t < self._begin]
        repeats = [frame._replace(t=t) for frame in earlier[-1:] for t in self._image_times()]
        later = [frame for frame in self._log.frames if frame.t >= self._end]
        return {self._fault.robot: replace(self._log, frames=earlier + repeats + later)}

    def odometry_frozen(self) -> Logs:
        return self._with_speeds(np.zeros_like)

    def wheel_slip(self) -> Logs:
        return self._with_speeds(lambda speeds: np.add(speeds, (self._size, 0.0)))

    def ghost_tags(self) -> Logs:
        team, generator = self._recording.team, self._random
        teammates = (robot for name, robot in team.robots.items() if name != self._fault.robot)
        tags = [*team.map.landmarks, *(tag for robot in teammates for tag in robot.tags)]
        frames = {frame.t: frame for frame in self._log.frames}
        for t in self._image_times():
            if generator.random() < self._size:
                ghost = Sighting(
                    generator.choice(tags),
                    generator.uniform(*GHOST_RANGES),
                    generator.uniform(*GHOST_BEARINGS),
                )
                frame = frames.get(t) or Frame(t, ())
                frames[t] = frame._replace(sightings=(*frame.sightings, ghost))
        return {self._fault.robot: replace(self._log, frames=[frames[t] for t in sorted(frames)])}

    def landmark_moved(self) -> Logs:
        tag = self._landmark()

        def seen_by(name: str) -> Logs:
            times, _, _, yaws = self._recording.logs[name].truth.T

            def moved(t: float, seen: Sighting) -> Sighting:
                if seen.tag != tag:
                    return seen
                shift = cmath.rect(self._size, -yaws[np.searchsorted(times, t)])
                return Sighting(tag, *cmath.polar(cmath.rect(seen.range, seen.bearing) + shift))

            return self._with_sightings(moved, name)

        return {name: seen_by(name)[name] for name in self._recording.logs}

    def _landmark(self) -> int:
        if self._fault.tag is not None:
            return self._fault.tag
        truth, landmarks = self._log.truth, self._recording.team.map.landmarks
        place = truth[np.searchsorted(truth[:, 0], self._begin), 1:3]
        return min(landmarks, key=lambda tag: math.dist(landmarks[tag], place))

    def _image_times(self) -> list[float]:
        shots = sampled(self._log.truth, self._scenario, self._scenario.camera_rate)
        return [t for t in shots[:, 0].tolist() if self._begin <= t < self._end]

    def _with_sightings(self, change: Callable[[float, Sighting], Sighting], robot: str = "") -> Logs:
        name = robot or self._fault.robot
        log = self._recording.logs[name]
        frames = [
            frame._replace(sightings=tuple(change(frame.t, seen) for seen in frame.sightings))
            if self._begin <= frame.t < self._end
            else frame
            for frame in log.frames
        ]
        return {name: replace(log, frames=frames)}

    def _with_speeds(self, change: Callable[[Array], Array]) -> Logs:
        """`change` gets rows of speed and turn rate."""
        t, speeds = self._log.odometry[:, 0], self._log.odometry[:, 4:6].copy()
        during = (self._begin <= t) & (t < self._end)
        speeds[during] = change(speeds[during])
        return {self._fault.robot: replace(self._log, odometry=integrate(t, *speeds.T))}
