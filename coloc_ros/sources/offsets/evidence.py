"""How well each offset between two clocks explains what one robot saw of the other.

The sightings are taken in windows, each short enough for odometry to hold. In a window, the seen tag's track
must have the shape of its robot's own path at that time: that needs no map and no start pose. Where both
robots see landmarks, it must also be in the same place. Each likelihood is divided by its mean over the whole
path, so a window that would fit anywhere, as of a parked robot, counts for nothing.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coloc_ros.config.team import Point
from coloc_ros.core.se2 import Array
from coloc_ros.sources.offsets.traces import STEP, Seen, Trace

WINDOW_DISTANCE = 3.0  # metres that the faster robot drives in a window
WINDOW_LIMITS = (2.0, 60.0)  # seconds
LONGEST_SHARE = 0.25  # of a short recording, so that a window fits in it at many offsets
WINDOW_SIZE = 20  # points at most, each the mean of some sightings
MOST_WINDOWS = 60  # for one observer and one tag
RESOLUTION = 0.03  # metres that the seen robot drives between two offsets that are tried
LONGEST_STRIDE = 10  # samples between them
NOISE_DOF = 4.0  # of a Student's t: the noise settings are only a guess at a window's errors
WHITE = 0.2  # the share of a sighting's variance that the next one does not have in common with it
PERSISTENCE = 10.0  # seconds over which the rest fades
OUTLIERS = 0.05  # the share of windows that fit no offset, for slip or a misread tag


class Curve(NamedTuple):
    """A log-likelihood for each offset from `first` on, in STEPs. Elsewhere it is 0, which tells nothing."""

    first: int
    values: Array

    def mirrored(self) -> "Curve":
        return Curve(1 - self.first - len(self.values), self.values[::-1])

    def moved(self, steps: int) -> "Curve":
        return Curve(self.first + steps, self.values)


def total(curves: Sequence[Curve]) -> Curve:
    first = min(curve.first for curve in curves)
    values = np.zeros(max(curve.first + len(curve.values) for curve in curves) - first)
    for curve in curves:
        values[curve.first - first :][: len(curve.values)] += curve.values
    return Curve(first, values)


def windows_of(observer: Trace, target: Trace, tag: int) -> list[Seen]:
    length = float(np.clip(WINDOW_DISTANCE / max(target.speed, observer.speed, 1e-6), *WINDOW_LIMITS))
    length = min(length, LONGEST_SHARE * STEP * len(target.t))
    seen = observer.seen.where(observer.seen.tag == tag)
    found = []
    while len(seen.t):
        size = int(np.searchsorted(seen.t, seen.t[0] + length))
        found.append(_averaged(seen.where(slice(size)), length / WINDOW_SIZE))
        seen = seen.where(slice(size, None))
    return sorted(found, key=lambda window: -len(window.t))[:MOST_WINDOWS]


def _averaged(seen: Seen, period: float) -> Seen:
    _, firsts, counts = np.unique((seen.t - seen.t[0]) // period, return_index=True, return_counts=True)
    return Seen(*(np.add.reduceat(column, firsts) / counts for column in seen))


def evidence(observer: Trace, target: Trace, tag: int, on_base: Point) -> Curve | None:
    """For the offset by which the target's clock is ahead of the observer's. None if there is none."""
    path = target.position + np.exp(1j * target.yaw) * complex(*on_base)
    in_map = target.placement.of(path, slice(None))
    curves = []
    for window in windows_of(observer, target, tag):
        if not (tried := trials(observer, target, window)):
            continue
        ratios = [*_by_place(window, observer, tried, in_map)]
        if len(window.t) > 2:
            squares = misfits(window, _information(window, observer, target), tried.of(path))
            likelihood = _student(squares, 2 * len(window.t) - 3)
            ratios.append(likelihood / likelihood.mean())
        curves += [Curve(tried.first, np.log(OUTLIERS + (1 - OUTLIERS) * ratio)) for ratio in ratios]
    if not curves:
        return None
    # An offset at which the recordings overlap is possible, even if no window fits inside the overlap.
    earliest = target.first - observer.first - len(observer.t)
    overlaps = Curve(earliest, np.zeros(len(observer.t) + len(target.t)))
    return total([overlaps, _refined(total(curves), _stride(target))])


def _stride(target: Trace) -> int:
    return int(np.clip(RESOLUTION / max(target.speed, 1e-6) / STEP, 1, LONGEST_STRIDE))


def trials(observer: Trace, target: Trace, window: Seen) -> "Trials | None":
    """None if the window is longer than the target's path."""
    stride, at = _stride(target), observer.samples(window.t)
    # Every window tries the same offsets, so that their sum can be interpolated.
    first, skipped = divmod(int(at[0]) + observer.first - target.first, stride)
    fits = len(target.t) - skipped > at[-1] - at[0] + stride
    return Trials(-first, skipped, stride, at - at[0]) if fits else None


class Trials(NamedTuple):
    """The samples of the target's path that a window's sightings fall on, for each offset."""

    first: int  # offset, in strides
    skipped: int  # samples before that
    stride: int
    delays: Array  # of each sighting after the first, in samples

    def of(self, samples: Array) -> Array:
        """A row for each offset, and a column for each sighting."""
        spans = sliding_window_view(samples, self.delays[-1] + 1)
        return spans[self.skipped :: self.stride, self.delays]


def _information(window: Seen, observer: Trace, target: Trace) -> Array:
    """Of the window's points, all x and then all y, with their mean left free."""
    at, size = observer.samples(window.t), len(window.t)

    def walk(variances: Array) -> Array:
        return np.minimum.outer(variances, variances) - variances[0]

    def along(directions: Array, covariance: Array) -> Array:
        axes = np.r_[directions.real, directions.imag]
        return np.outer(axes, axes) * np.tile(covariance, (2, 2))

    rays = np.exp(1j * np.angle(window.ray))
    fading = np.exp(-abs(np.subtract.outer(window.t, window.t)) / PERSISTENCE)
    shared = (1 - WHITE) * fading + WHITE * np.eye(size)
    # The target's drift is taken at its mean rate, which is the same for every offset.
    drift = observer.drift[at] + at * target.drift[-1] / len(target.t)
    covariance = (
        along(rays * window.sigma_along, shared)
        + along(1j * rays * window.sigma_across, shared)
        + along(1j * window.ray, walk(observer.yaw_drift[at]))
        + along(1j * (window.point - window.point.mean()), walk(at * target.yaw_drift[-1] / len(target.t)))
        / 3
        + np.kron(np.eye(2), walk(drift))
    )
    information, shifts = np.linalg.inv(covariance), np.kron(np.eye(2), np.ones((size, 1)))
    pull = information @ shifts
    return information - pull @ np.linalg.solve(shifts.T @ pull, pull.T)


def misfits(window: Seen, information: Array, paths: Array) -> Array:
    """The chi-square of the seen track against each row of points, after the best rigid motion."""
    track, paths = window.point - window.point[0], paths - paths[:, :1]
    seen = np.r_[track.real, track.imag]
    u, v = np.hstack([paths.real, paths.imag]), np.hstack([-paths.imag, paths.real])
    wu, wv = u @ information, v @ information
    uu, uv, vv = (np.einsum("ij,ij->i", a, b) for a, b in ((wu, u), (wu, v), (wv, v)))
    # As a function of the unit number z that turns the path: base - 2 Re(z' linear) + Re(z'^2 square).
    base = seen @ information @ seen + (uu + vv) / 2
    linear, square = wu @ seen + 1j * (wv @ seen), (uu - vv) / 2 + 1j * uv
    angle = np.angle(paths.conj() @ track - paths.conj().mean(axis=1) * track.sum())
    for _ in range(3):
        z = np.exp(-1j * angle)
        a, b = z * linear, z * z * square
        angle += np.clip((a.imag - b.imag) / (abs(a.real - 2 * b.real) + 1e-9), -0.5, 0.5)
    z = np.exp(-1j * angle)
    return np.maximum(base - 2 * (z * linear).real + (z * z * square).real, 0.0)


def _by_place(window: Seen, observer: Trace, tried: Trials, in_map: tuple[Array, Array]) -> Iterator[Array]:
    """Yields nothing unless the landmarks place both robots."""
    points, variances = observer.placement.of(window.point, observer.samples(window.t))
    if not (np.isfinite(variances).any() and np.isfinite(in_map[1]).any()):
        return
    weights = 1 / (variances + window.variance + tried.of(in_map[1]))
    is_placed = (weights > 0).any(axis=1)
    if is_placed.any():
        weights, errors = weights[is_placed], (tried.of(in_map[0]) - points)[is_placed]
        # The window's sightings share the errors of both placements, so together they count as one.
        weight = weights.max(axis=1)
        error = (weights * errors).sum(axis=1) / weights.sum(axis=1)
        likelihood, ratio = weight * _student(weight * abs(error) ** 2, 2), np.ones(len(is_placed))
        ratio[is_placed] = likelihood / likelihood.mean()
        yield ratio


def _student(chi_square: Array, dof: int) -> Array:
    return ((NOISE_DOF + chi_square.min()) / (NOISE_DOF + chi_square)) ** ((NOISE_DOF + dof) / 2)


def _refined(coarse: Curve, stride: int) -> Curve:
    from scipy.interpolate import CubicSpline  # slow to import

    fine = np.arange((len(coarse.values) - 1) * stride + 1)
    return Curve(coarse.first * stride, CubicSpline(fine[::stride], coarse.values)(fine))
