"""A team's sensor data, whichever source it came from."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.config.team import RobotSettings, Team
from coloc_ros.core.events import Fix, Frame, Heading, Odometry, Range, Reading, TurnRate
from coloc_ros.core.se2 import Array
from coloc_ros.errors import ColocError
from coloc_ros.sources.arcs import reckoned

TRUTH_GAP = 0.5  # seconds; ground truth is not interpolated across a longer gap
LONGEST_PAUSE = 3600.0  # seconds between readings; beyond this a stamp is wrong
LARGEST_MISMATCH = 60.0  # seconds between one stream's end and another's beginning
CHUNK = 256  # rows that are made into Python objects at a time


class Stream(NamedTuple):
    """A kind of reading that a log holds as rows of its event's fields."""

    name: str  # of that part of the log, and of the input in verdicts
    event: Any
    section: str  # of the robot's settings
    noun: str  # for one reading
    is_fitted: Callable[[RobotSettings], object]

    def empty(self) -> Array:
        return np.empty((0, len(self.event._fields)))


COMPASS = Stream("compass", Heading, "compass", "heading", lambda robot: robot.compass.enabled)
RANGES = Stream("ranges", Range, "ranges", "range", lambda robot: robot.radios)
FIXES = Stream("fixes", Fix, "fix", "fix reading", lambda robot: robot.fix.topic)
GYRO = Stream("gyro", TurnRate, "gyro", "gyro reading", lambda robot: robot.gyro.enabled and robot.gyro.topic)
STREAMS = (COMPASS, RANGES, FIXES, GYRO)  # beside the odometry and the frames, which every robot has


@dataclass(frozen=True)
class RobotLog:
    """Each part is in order of time. Arrays hold rows of their events' fields."""

    odometry: Array
    frames: list[Frame]
    compass: Array
    truth: Array  # rows of t, x, y, yaw
    ranges: Array = field(default_factory=RANGES.empty)
    fixes: Array = field(default_factory=FIXES.empty)
    gyro: Array = field(default_factory=GYRO.empty)
    # For each part whose readings came late: rows of a stamp, and the seconds from then until it arrived.
    delays: dict[str, Array] = field(default_factory=dict)

    def rows(self, stream: Stream) -> Array:
        return getattr(self, stream.name)

    def stamps(self, part: str) -> Array:
        return np.array([frame.t for frame in self.frames]) if part == "frames" else getattr(self, part)[:, 0]

    def arrivals(self, part: str, stamps: Array) -> Array:
        """When the readings with these stamps came. None overtakes another of its part."""
        if not len(delays := self.delays.get(part, ())):
            return stamps
        return np.maximum.accumulate(stamps + np.interp(stamps, *np.transpose(delays)))

    def until(self, end: float) -> "RobotLog":
        frames = [frame for frame in self.frames if frame.t <= end]
        log = self._changed(lambda rows: rows[rows[:, 0] <= end], frames)
        return replace(log, truth=self.truth[self.truth[:, 0] <= end + TRUTH_GAP])

    def shifted(self, seconds: float) -> "RobotLog":
        frames = [frame._replace(t=frame.t + seconds) for frame in self.frames]
        return self._changed(lambda rows: _shifted(rows, seconds), frames)

    def as_measured(self, robot: RobotSettings) -> "RobotLog":
        """With each sensor's `delay` taken off its stamps. The odometry's is part of its model."""
        frames = [
            frame._replace(t=frame.t - robot.cameras.get(frame.camera, robot.camera).delay)
            for frame in self.frames
        ]
        streams: dict[str, Any] = {
            each.name: _shifted(self.rows(each), -getattr(robot, each.section).delay)
            for each in (COMPASS, RANGES, FIXES)
        }
        return replace(self, frames=sorted(frames, key=itemgetter(0)), **streams)

    def _changed(self, change: Callable[[Array], Array], frames: list[Frame]) -> "RobotLog":
        streams = {stream.name: change(self.rows(stream)) for stream in STREAMS}
        delays = {part: change(rows) for part, rows in self.delays.items()}
        return RobotLog(change(self.odometry), frames, truth=change(self.truth), delays=delays, **streams)


@dataclass(frozen=True)
class Recording:
    team: Team
    logs: dict[str, RobotLog]
    notes: tuple[str, ...] = ()  # what a reader of its results must know
    tag_labels: dict[int, str] = field(default_factory=dict)  # where the source has its own names for tags
    clock_offsets: dict[str, float] = field(default_factory=dict)  # seconds taken off each robot's stamps
    reference: str = ""  # the topic whose poses stand in the place of ground truth, if any
    minor_notes: tuple[str, ...] = ()  # what is seldom of consequence
    # Seconds by which each simulated robot's clock is ahead. The logs are on true time, and lack that.
    clocks: dict[str, float] = field(default_factory=dict)
    shared_clock: bool = False  # the source vouches that its robots' clocks agree

    @property
    def start(self) -> float:
        """The time of the first odometry message."""
        return min(float(log.odometry[0, 0]) for log in self.logs.values() if len(log.odometry))

    @property
    def end(self) -> float:
        """The time of the last one."""
        return max(float(log.odometry[-1, 0]) for log in self.logs.values() if len(log.odometry))

    def readings(self) -> Iterator[tuple[str, Reading]]:
        """Every robot's name and reading from `start` to `end`, in order of arrival."""
        return map(itemgetter(1), self.arrivals())

    def arrivals(self) -> Iterator[tuple[float, tuple[str, Reading]]]:
        """The same, each after the time when it came. That is its stamp, unless the source knows."""
        start, end = self.start, self.end
        streams: list[Iterator[tuple[str, Reading]]] = []
        times = []
        for name, log in self.logs.items():
            for kind, part in [(Odometry, "odometry"), *((each.event, each.name) for each in STREAMS)]:
                rows = getattr(log, part)
                rows = rows[np.searchsorted(rows[:, 0], start) : np.searchsorted(rows[:, 0], end, "right")]
                make: Any = tuple.__new__  # what kind._make does, with no call into Python
                streams.append(zip(repeat(name), map(make, repeat(kind), zip(*map(_listed, rows.T)))))
                times.append(log.arrivals(part, rows[:, 0]))
            frames = [frame for frame in log.frames if start <= frame.t <= end]
            streams.append(zip(repeat(name), frames))
            times.append(log.arrivals("frames", np.array([frame.t for frame in frames])))
        # Each stream is in order already, so all that the merge has to find is whose turn it is.
        turns = np.repeat(np.arange(len(times), dtype=np.int32), [len(t) for t in times])
        order = np.argsort(arrivals := np.concatenate(times), kind="stable")
        return zip(_listed(arrivals[order]), map(next, map(streams.__getitem__, _listed(turns[order]))))

    def check_times(self, source: str) -> None:
        """Raises if its parts were not recorded together, by one clock."""
        latest_start = max(self.logs, key=lambda name: self.logs[name].odometry[0, 0])
        for name, log in self.logs.items():
            t = log.odometry[:, 0]
            for k in np.flatnonzero(np.diff(t) > LONGEST_PAUSE):
                raise ColocError(f"{source}: {name}'s odometry jumps from {t[k]:.3f} s to {t[k + 1]:.3f} s")
            if t[-1] < self.logs[latest_start].odometry[0, 0]:
                raise ColocError(f"{source}: {name}'s odometry ends before {latest_start}'s begins")
            parts = {"tags": log.stamps("frames"), "ground truth": log.truth[:, 0]}
            for part, times in parts.items():
                if len(times) and (gap := max(t[0] - times[-1], times[0] - t[-1])) > LARGEST_MISMATCH:
                    raise ColocError(f"{source}: {name}'s odometry and its {part} are {gap:.0f} s apart")

    def as_measured(self) -> "Recording":
        """For a batch fit. Its team keeps the delays, so an agent would take them off a second time."""
        logs = {name: log.as_measured(self.team.robots[name]) for name, log in self.logs.items()}
        return replace(self, logs=logs)

    def cut(self, duration: float) -> "Recording":
        end = self.start + duration
        return replace(self, logs={name: log.until(end) for name, log in self.logs.items()})


def _shifted(rows: Array, seconds: float) -> Array:
    return np.column_stack([rows[:, 0] + seconds, rows[:, 1:]])


def _listed(rows: Array) -> Iterator[Any]:
    return chain.from_iterable(rows[k : k + CHUNK].tolist() for k in range(0, len(rows), CHUNK))


def by_time(rows: Array) -> Array:
    """Recorded stamps repeat, and now and then step back."""
    return rows[np.argsort(rows[:, 0], kind="stable")]


def truth_at(truth: Array, times: Array) -> tuple[Array, Array]:
    """Which of these times the ground truth covers, and its poses at those."""
    if len(truth) < 2:
        return np.zeros(len(times), dtype=bool), np.empty((0, 3))
    t, x, y, yaw = truth.T
    after = np.clip(np.searchsorted(t, times), 1, len(t) - 1)
    covered = (t[0] <= times) & (times <= t[-1]) & (t[after] - t[after - 1] <= TRUTH_GAP)
    return covered, np.column_stack([np.interp(times[covered], t, axis) for axis in (x, y, np.unwrap(yaw))])


def truth_share(truth: Array, start: float, end: float) -> float:
    """How much of this time the ground truth covers."""
    return float(truth_at(truth, np.linspace(start, end, 1000))[0].mean())


def integrate(t: Array, speed: Array, turn_rate: Array) -> Array:
    """Odometry rows for speeds that each hold until the next."""
    dt = np.diff(t)
    turn = turn_rate[:-1] * dt
    position, yaw = reckoned(speed[:-1] * dt * np.sinc(turn / (2 * np.pi)), turn)
    return np.column_stack([t, position.real, position.imag, yaw, speed, turn_rate])
