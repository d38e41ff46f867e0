"""Which robot carries which tag.

A robot never sees its own tag, and the tag's track has the shape of its path. The track is compared with each
path in short windows, at the offset between the two clocks that fits best. A tag is given to a robot only if
windows rule out each of the others, since robots that drive alike, as in a corridor, fit alike.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.sources.bags.reading import MISREAD
from coloc_ros.sources.offsets.evidence import Curve, total, trials, windows_of
from coloc_ros.sources.offsets.search import MOST_OBSERVERS, traces_of
from coloc_ros.sources.offsets.traces import Seen, Trace
from coloc_ros.sources.recording import Recording

LEAST_SIGHTINGS = 5  # fewer are misread ids
LEAST_POINTS = 5  # in a window; fewer fit any path
NOISE = 0.04  # metres of misfit that mean nothing
SCALES = (0.85, 1.15)  # of one robot's wheels and camera, beside another's wheels
MOUNT_COST = 0.1  # metres of misfit for each metre between the tag and its base's origin
CLEARLY = 2.0  # the factor by which one misfit must exceed another
LEAST_WINDOWS, MAJORITY = 2, 4  # that speak for a robot; and how many there must be to each against it
PARKED = 0.01  # m/s


class Carrier(NamedTuple):
    tag: int
    robots: list[str]  # that may carry it
    is_sure: bool


def find_carriers(recording: Recording, seen: Mapping[str, Counter[int]]) -> Iterator[Carrier]:
    """For each tag that is not in the map, and that is not shown to stand still."""
    traces, landmarks = traces_of(recording), recording.team.map.landmarks
    everyones = sum(seen.values(), Counter[int]())
    for tag in sorted(tag for tag in everyones if everyones[tag] >= LEAST_SIGHTINGS and tag not in landmarks):
        possible = {n: trace for n, trace in traces.items() if seen[n][tag] <= MISREAD * seen[n].total()}
        others = sorted(traces.keys() - possible.keys(), key=lambda name: (-seen[name][tag], name))
        if possible and others:
            yield from _judged(tag, [traces[name] for name in others[:MOST_OBSERVERS]], possible)


def _judged(tag: int, observers: list[Trace], possible: dict[str, Trace]) -> Iterator[Carrier]:
    busiest = max(possible.values(), key=lambda trace: trace.speed)
    views = [
        (observer, [window for window in windows_of(observer, busiest, tag) if len(window.t) >= LEAST_POINTS])
        for observer in observers
    ]
    if_fixed = np.array([_spread(window) for _, windows in views for window in windows])
    misfits = {
        name: np.concatenate([_misfits(observer, trace, windows) for observer, windows in views])
        for name, trace in possible.items()
    }
    if not any(_count_better(misfit, if_fixed) for misfit in misfits.values()):
        # It stood still, or too little was seen of it to tell.
        robots = [name for name, trace in possible.items() if trace.speed < PARKED or not len(if_fixed)]
        yield from [Carrier(tag, robots, False)] if robots else []
        return
    left = [name for name in misfits if not any(_beats(other, misfits[name]) for other in misfits.values())]
    is_sure = len(left) == 1 and _follows(misfits[left[0]], if_fixed)
    is_sure = is_sure and all(_beats(misfits[left[0]], misfits[name]) for name in misfits.keys() - left)
    yield Carrier(tag, left or list(possible), is_sure)


def _follows(misfits: Array, if_fixed: Array) -> bool:
    """Whether a path explains most windows in which the tag moved. A close fit counts twice."""
    moved = if_fixed > 2 * CLEARLY * NOISE
    fitting, close = (_count_better(factor * misfits[moved], if_fixed[moved]) for factor in (1, CLEARLY))
    return fitting + close >= LEAST_WINDOWS and 2 * fitting >= np.count_nonzero(moved)


def _count_better(misfits: Array, others: Array) -> int:
    """Windows that a recording does not cover are not a number, and do not count."""
    return int(np.sum(CLEARLY * misfits < others))


def _beats(misfits: Array, others: Array) -> bool:
    return _count_better(misfits, others) >= max(LEAST_WINDOWS, MAJORITY * _count_better(others, misfits))


def _spread(window: Seen) -> float:
    return float(np.hypot(np.std(window.point), NOISE))


def _misfits(observer: Trace, target: Trace, windows: Sequence[Seen]) -> Array:
    """Of each window, in metres, at the one offset that suits them all best."""
    headings, curves, gains = np.exp(1j * target.yaw), {}, []
    for k, window in enumerate(windows):
        if tried := trials(observer, target, window):
            misfit = _residuals(window.point, tried.of(target.position), tried.of(headings))
            curves[k] = Curve(tried.first, misfit)
            gains.append(Curve(tried.first, np.log(_spread(window) / misfit).clip(0)))
    found = np.full(len(windows), np.nan)
    if curves:
        summed = total(gains)
        best = summed.first + int(np.argmax(summed.values))
        for k, (first, values) in curves.items():
            found[k] = values[best - first] if 0 <= best - first < len(values) else np.nan
    return found


def _residuals(track: Array, paths: Array, headings: Array) -> Array:
    """The track's RMS distance from each path, after the best shift, turn, scale and place on the base."""
    track, paths, headings = (each - each.mean(axis=-1, keepdims=True) for each in (track, paths, headings))
    turning = np.mean(abs(headings) ** 2, axis=1) + MOUNT_COST**2

    def product(a: Array, b: Array) -> Array:
        """With what a place on the base can explain taken out."""
        by_mount = np.mean(a.conj() * headings, axis=1) * np.mean(headings.conj() * b, axis=1) / turning
        return np.mean(a.conj() * b, axis=-1) - by_mount

    shared, size = abs(product(paths, track)), product(paths, paths).real
    scale = np.clip(shared / np.maximum(size, 1e-12), *SCALES)
    return np.sqrt(product(track, track).real - 2 * scale * shared + scale**2 * size + NOISE**2)
