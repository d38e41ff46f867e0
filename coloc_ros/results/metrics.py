"""Errors against ground truth, with no alignment, and whether the covariances were honest about them."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.agent.faults import Fault
from coloc_ros.agent.ledger import Counts
from coloc_ros.core.se2 import Array
from coloc_ros.results.fit import fit_figures
from coloc_ros.results.halts import halted_shares, spells_of
from coloc_ros.results.maps import mapping_metrics
from coloc_ros.results.notes import notes_of
from coloc_ros.results.result import Result, RobotResult
from coloc_ros.results.tag_gaps import tag_gaps
from coloc_ros.sources.recording import truth_at
from coloc_ros.version import VERSION

FORMAT_VERSION = 1
PERIOD = 0.5  # seconds between the moments that are scored, and the most that an estimate may then be old
CHI2_99 = 9.21  # with two degrees of freedom


class Errors(NamedTuple):
    """One robot's, at the moments that are scored. Each is the estimate less the truth."""

    t: Array
    truth: Array  # rows of x, y, yaw
    x: Array
    y: Array
    yaw: Array
    nees: Array  # of position
    coverage: float  # the share of moments that had a fresh estimate

    @property
    def position(self) -> Array:
        return np.hypot(self.x, self.y)


def ellipses(covariances: Array) -> tuple[Array, Array, Array]:
    """From rows of var_x, cov_xy, var_y: the half axes of each 99% ellipse, and the long one's angle."""
    var_x, cov_xy, var_y = covariances.T
    mean, half_gap = (var_x + var_y) / 2, np.hypot((var_x - var_y) / 2, cov_xy)
    major, minor = np.sqrt(CHI2_99 * np.maximum([mean + half_gap, mean - half_gap], 0))
    return major, minor, np.arctan2(2 * cov_xy, var_x - var_y) / 2


def errors_of(robot: RobotResult, start: float, end: float) -> Errors:
    # Only the moments just after each row: a robot's clock may step by years.
    track, count = robot.track, math.ceil((end - start) / PERIOD)
    steps = np.unique(np.floor((track[:, :1] - start) / PERIOD) + np.arange(2))
    moments = start + PERIOD * steps[(steps >= 0) & (steps < count)]
    newest = np.searchsorted(track[:, 0], moments, side="right") - 1
    rows = track[newest[newest >= 0]]
    rows = rows[moments[newest >= 0] - rows[:, 0] <= PERIOD]
    covered, truth = truth_at(robot.truth, rows[:, 0])
    t, x, y, yaw, var_x, cov_xy, var_y, _ = rows[covered].T
    dx, dy, turn = (np.column_stack([x, y, yaw]) - truth).T
    nees = (var_y * dx**2 - 2 * cov_xy * dx * dy + var_x * dy**2) / (var_x * var_y - cov_xy**2)
    turn = (turn + np.pi) % (2 * np.pi) - np.pi
    return Errors(t, truth, dx, dy, turn, nees, len(rows) / max(count, 1))


def team_errors(result: Result) -> dict[str, Errors]:
    return {name: errors_of(robot, result.start, result.end) for name, robot in result.robots.items()}


def by_moment(times: Sequence[Array], values: Sequence[Array]) -> tuple[Array, Array, Array]:
    """Pools values at times from the start. Returns the moments that have any, their means and counts."""
    # A moment scores an estimate from on or just before it. The margin is for rounding.
    moments, which, counts = np.unique(
        np.ceil(np.concatenate(times) / PERIOD - 1e-4), return_inverse=True, return_counts=True
    )
    return moments * PERIOD, np.bincount(which, np.concatenate(values)) / counts, counts


def metrics_of(result: Result, errors: dict[str, Errors] | None = None) -> dict[str, Any]:
    """The content of metrics.json. `errors` saves finding them again."""
    errors = errors or team_errors(result)
    duration, robots = result.end - result.start, result.robots.values()
    per_second = 1 / ran if (ran := duration + result.unscored) > 0 else 0.0
    owners = result.team.tag_owners
    spells = {name: spells_of(result, name) for name in result.robots}
    gaps = tag_gaps(result, spells)
    notes, minor_notes = notes_of(result, spells, gaps)

    def of_robot(name: str, robot: RobotResult) -> dict[str, Any]:
        halts = halted_shares(spells[name])
        return {
            **_pooled([errors[name]]),
            **fit_figures([robot.fit]),
            "first_fix": max(robot.span[0] - result.start, 0.0) if robot.span else None,
            "times_lost": sum(health == "lost" for _, health in robot.health),
            "halted": min(sum(halts.values(), 0.0), 1.0) if spells[name] else None,
            "halts": halts,
            "faults": [_timed_from(result.start, fault) for fault in robot.faults],
            "bytes_per_s": robot.belief_bytes * per_second,
            "saw": _sightings(robot.saw, result.team.map.landmarks, owners),
            "heard": dict(sorted(robot.heard.items())),
            "verdicts": robot.verdicts,
        }

    return {
        "version": FORMAT_VERSION,
        "coloc_version": VERSION,
        "source": result.source,
        "duration": duration,
        "reference": result.reference or None,
        **({"smoothed": True} if result.smoothed else {}),
        **mapping_metrics(result),
        "clock_offsets": result.clock_offsets,
        **_pooled(list(errors.values())),
        **fit_figures([robot.fit for robot in robots]),
        "bytes_per_robot_per_s": fmean(robot.belief_bytes for robot in robots) * per_second,
        "messages_per_robot_per_s": fmean(robot.messages for robot in robots) * per_second,
        "verdicts": _total([robot.verdicts for robot in robots]),
        "robots": {name: of_robot(name, robot) for name, robot in result.robots.items()},
        "tag_gaps": [gap.as_plain() for gap in gaps],
        "notes": notes,
        "minor_notes": minor_notes,
    }


def _timed_from(start: float, fault: Fault) -> dict[str, Any]:
    """A live result starts at its first pose, which a fault may be older than."""
    end = None if fault.end is None else max(fault.end - start, 0.0)
    return fault._replace(start=max(fault.start - start, 0.0), end=end)._asdict()


def _sightings(saw: dict[int, int], landmarks: Container[int], owners: dict[int, str]) -> Counts:
    of_landmarks: dict[str, int] = {}
    of_robots: Counter[str] = Counter()
    for tag, count in sorted(saw.items()):
        if tag in landmarks:
            of_landmarks[str(tag)] = count
        else:  # a robot that joined from outside the team file is known here only by its tag
            of_robots[owners.get(tag, f"tag {tag}")] += count
    return {"landmarks": of_landmarks, "robots": dict(of_robots)}


def _pooled(errors: Sequence[Errors]) -> dict[str, float | None]:
    position, yaw, nees = np.hstack([[e.position, e.yaw, e.nees] for e in errors])
    scored = len(position) > 0
    return {
        "rmse": float(np.sqrt(np.mean(position**2))) if scored else None,
        "yaw_rmse": float(np.sqrt(np.mean(yaw**2))) if scored else None,
        "nees": float(np.mean(nees) / 2) if scored else None,
        "inside_99": float(np.mean(nees < CHI2_99)) if scored else None,
        "coverage": min(e.coverage for e in errors),
    }


def _total(all_counts: Sequence[Counts]) -> Counts:
    total: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for counts in all_counts:
        for kind, verdicts in counts.items():
            total[kind].update(verdicts)
    return {kind: dict(verdicts) for kind, verdicts in total.items()}
