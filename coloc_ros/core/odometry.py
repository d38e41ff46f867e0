"""The recent past of a calibrated odometry pose with its accumulated noise."""

import bisect
from typing import NamedTuple

import numpy as np

from coloc_ros.core import se2
from coloc_ros.core.se2 import Array, Numbers

HISTORY = 10.0  # seconds of the past that a track can answer for


class Sample(NamedTuple):
    t: float
    pose: tuple[float, ...]  # O
    noise: tuple[float, ...]  # C, in the odometry frame: xx, xy, xa, yy, ya, aa


def noise_between(earlier: Numbers, later: Numbers) -> Array:
    """C_later - C_earlier, as a matrix."""
    xx, xy, xa, yy, ya, aa = (b - a for a, b in zip(earlier, later))
    return np.array([[xx, xy, xa], [xy, yy, ya], [xa, ya, aa]])


def clamped(noise: Array) -> Array:
    """The nearest positive semi-definite matrix, for noise that came from another robot."""
    values, vectors = np.linalg.eigh(noise)
    return noise if values[0] >= 0 else (vectors * np.maximum(values, 0.0)) @ vectors.T


class Track:
    """Samples in order of time, read at any moment between them."""

    def __init__(self, first: Sample) -> None:
        self._samples = [first]

    @property
    def first(self) -> Sample:
        return self._samples[0]

    @property
    def last(self) -> Sample:
        return self._samples[-1]

    def append(self, sample: Sample) -> None:
        """Adds a sample. One that is no later than the last starts the track again."""
        if sample.t <= self.last.t:
            self._samples.clear()
        self._samples.append(sample)
        if self.first.t < sample.t - 2 * HISTORY:
            del self._samples[: max(self._after(sample.t - HISTORY) - 1, 0)]

    def around(self, t: float) -> tuple[Sample, Sample]:
        """The samples on both sides of t; or, outside the track, its nearer end twice."""
        after = self._after(t)
        return self._samples[max(after - 1, 0)], self._samples[min(after, len(self._samples) - 1)]

    def at(self, t: float) -> Sample:
        """The pose on a steady arc between the samples around t."""
        a, b = self.around(t)
        if a is b or a.t == t:
            return Sample(t, a.pose, a.noise)
        share = (t - a.t) / (b.t - a.t)
        arc = [share * part for part in se2.log(se2.between(a.pose, b.pose))]
        noise = tuple(old + share * (new - old) for old, new in zip(a.noise, b.noise))
        return Sample(t, se2.compose(a.pose, se2.exp(arc)), noise)

    def _after(self, t: float) -> int:
        return bisect.bisect_right(self._samples, t, key=lambda sample: sample.t)
