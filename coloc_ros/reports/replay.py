"""What the report's replay needs: every robot at the same moments, in few digits."""

from typing import Any

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.diagnosis.halt import MAY_DRIVE, REASONS
from coloc_ros.reports.map_figure import extent, trails_of
from coloc_ros.reports.page import color
from coloc_ros.results.halts import spells_of, words_at
from coloc_ros.results.metrics import ellipses
from coloc_ros.results.result import Result
from coloc_ros.results.tag_gaps import tag_gaps
from coloc_ros.sources.recording import truth_at

SHORTEST_STEP = 0.2  # seconds between frames; the page interpolates
MOST_FRAMES = 2000
MOST_POSES = 24_000  # in all frames together: about a megabyte


def replay_of(result: Result) -> dict[str, Any]:
    """Lengths are in millimetres from the map's lower corner, and angles in milliradians.

    A robot's health is one digit for each frame: a place in `healths`. The page opens on the first of the
    frames that show the most robots.
    """
    duration = max(result.end - result.start, SHORTEST_STEP)
    frames = min(round(duration / SHORTEST_STEP), MOST_FRAMES, MOST_POSES // len(result.robots))
    times = result.start + np.linspace(0, duration, frames + 1)
    world = result.team.map
    trails = trails_of(result) + (trails_of(result.alone) if result.alone else [])
    corner, size = extent(world.landmarks, trails, world.beacons.values())
    fixed = [*world.landmarks.items(), *((f"beacon {radio}", at[:2]) for radio, at in world.beacons.items())]
    healths = [*MAY_DRIVE, *REASONS]
    codes = {word: str(k) for k, word in enumerate(healths)}

    def of_robot(run: Result, k: int, name: str) -> dict[str, Any]:
        robot, oldest = run.robots[name], 1 + 1 / run.team.robots[name].pose_rate
        track = robot.track
        newest = np.searchsorted(track[:, 0], times + 1e-4) - 1
        is_fresh = times - np.append(track[:, 0], -np.inf)[newest] <= oldest
        rows = track[newest[is_fresh]]
        is_known, truth = truth_at(robot.truth, times)
        return {
            "name": name,
            "color": color(k),
            "estimates": _frames(
                is_fresh, np.column_stack([rows[:, 1:3] - corner, rows[:, 3], *ellipses(rows[:, 4:7])])
            ),
            "truth": _frames(is_known, truth[:, :2] - corner),
            "health": "".join(codes.get(word, " ") for word in words_at(spells_of(run, name), times)),
        }

    robots = [of_robot(result, k, name) for k, name in enumerate(result.robots)]
    spells = {name: spells_of(result, name) for name in result.robots}
    shown = np.sum([[frame is not None for frame in robot["estimates"]] for robot in robots], axis=0)
    return {
        "opening": int(np.argmax(shown)),
        "duration": duration,
        "frames": frames,
        "size": _thousandths(size),
        "landmarks": {label: _thousandths(point - corner) for label, point in fixed},
        "healths": healths,
        "may_drive": MAY_DRIVE,
        "gaps": [_thousandths(gap.path - corner) for gap in tag_gaps(result, spells)],
        "robots": robots,
        "alone": [of_robot(result.alone, k, name) for k, name in enumerate(result.robots) if result.alone],
    }


def _frames(is_known: Array, rows: Array) -> list[list[int] | None]:
    known = iter(_thousandths(rows))
    return [next(known) if has_row else None for has_row in is_known.tolist()]


def _thousandths(values: Array) -> list[Any]:
    return np.rint(1000 * values).astype(np.int64).tolist()
