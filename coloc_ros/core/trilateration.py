"""Finding a pose from ranges alone, taken along the odometry. A pose that has a rival is never given."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from coloc_ros.core import noise, se2
from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.gates import gate
from coloc_ros.core.odometry import Sample
from coloc_ros.core.registration import INFLATION, LEAST_SHARE, MOST_YAW_SIGMA
from coloc_ros.core.se2 import Array

LEAST_RANGES, LEAST_PLACES = 8, 3
APART = 0.5  # metres between two places that count as different
LEAST_MOTION = 0.2  # metres, without which only a compass tells the heading
HEADINGS, ITERATIONS = 12, 16
SOFTNESS = 6.0  # the squared distance at which a range's weight has halved
DETOUR = 1.0  # metres that a blocked line of sight may well add
BLOCKED = 2.0  # as SOFTNESS, for a link's bias that lengthens: ten sigmas cost 8
INLIER = gate(0.997, 1).limit
SAME_POSE = gate(0.99, 3).limit
MARGIN = 10.0  # by which every other pose must cost more: odds of about 150 to 1


class RangeMatch(NamedTuple):
    """One range, with points as x + iy."""

    odometry: Sample  # at that moment
    link: Any  # what its bias persists with
    antenna: complex  # in the odometry frame
    place: complex  # of the other radio, in the map
    place_variance: float  # on each axis; 0 for a beacon
    rise: float  # the difference in height
    distance: float
    variance: float


def find_pose(
    matches: Sequence[RangeMatch],
    now: Sample,
    bias_sigmas: tuple[float, float, float],
    heading: tuple[float, float] | None = None,
) -> PoseEstimate | None:
    """`bias_sigmas` are of the scale, the shared bias and each link's. `heading` is a yaw and variance."""
    if len(matches) < LEAST_RANGES or _count_places(matches) < LEAST_PLACES:
        return None
    problem = _Problem(matches, now, bias_sigmas, heading)
    if heading is None and np.abs(problem.antennas - problem.antennas[-1]).max() < LEAST_MOTION:
        return None
    states, costs = problem.minima()
    best = int(np.argmin(costs))
    (errors,), (information,), _ = problem.linearized(states[best : best + 1])
    covariance, inliers = np.linalg.inv(information)[:3, :3], errors**2 < INLIER
    if covariance[2, 2] > MOST_YAW_SIGMA**2 or inliers.mean() < LEAST_SHARE or inliers[-3:].sum() < 2:
        return None
    covariance = INFLATION * (covariance + covariance.T) / 2
    apart = states[:, :3] - states[best, :3]
    apart[:, 2] = _wrapped(apart[:, 2])
    is_other = np.einsum("hi,ij,hj->h", apart, np.linalg.inv(covariance), apart) > SAME_POSE
    # With no link to spare, a blocked one can pass for the pose, or tip the balance between two.
    is_unchecked = len({match.link for match in matches}) <= LEAST_PLACES
    if (costs[is_other] < costs[best] + (2 * MARGIN if is_unchecked else MARGIN)).any():
        return None
    if is_unchecked:
        covariance += np.diag([DETOUR, DETOUR, MOST_YAW_SIGMA]) ** 2
    x, y, yaw = states[best, :3].tolist()
    return PoseEstimate(now.t, (x, y, se2.wrap(yaw)), covariance)


class _Problem:
    """Many starts are refined at once. A state is x, y, yaw, the scale, the bias, and each link's bias."""

    def __init__(
        self,
        matches: Sequence[RangeMatch],
        now: Sample,
        bias_sigmas: tuple[float, float, float],
        heading: tuple[float, float] | None,
    ) -> None:
        antennas, self._places, self._rises, self._distances = (
            np.array(column) for column in zip(*((m.antenna, m.place, m.rise, m.distance) for m in matches))
        )
        self.antennas = (antennas - complex(*now.pose[:2])) * np.exp(-1j * now.pose[2])  # in the base frame
        self._sigmas: Array = np.sqrt([match.variance + _drift(match, now) for match in matches])
        # A teammate's error of position lasts, as a link's bias does.
        links = {match.link: bias_sigmas[2] ** 2 + match.place_variance for match in matches}
        self._links = np.array([[float(match.link == link) for link in links] for match in matches])
        self._yaw, yaw_variance = heading or (0.0, np.inf)
        self._prior = 1 / np.array(
            [np.inf, np.inf, yaw_variance, *np.square(bias_sigmas[:2]), *links.values()]
        )

    def minima(self) -> tuple[Array, Array]:
        """States and their costs. Loosening the links' biases at first finds those with one blocked."""
        starts, prior = self._starts(), self._prior
        self._prior = np.r_[prior[:5], np.minimum(prior[5:], DETOUR**-2)]
        loose, _ = self._refined(starts.copy(), ITERATIONS // 2)
        self._prior = prior
        return self._refined(np.concatenate([starts, loose]), ITERATIONS)

    def _refined(self, states: Array, iterations: int) -> tuple[Array, Array]:
        """By Gauss-Newton, with each state's step shortened while it does not lower that one's cost."""
        errors, information, pull = self.linearized(states)
        costs = self._costs(states, errors)
        shares: Array = np.ones(len(states))
        for _ in range(iterations):
            trial = states + shares[:, None] * np.linalg.solve(information, pull[..., None])[..., 0]
            errors, new_information, new_pull = self.linearized(trial)
            is_better = (new_costs := self._costs(trial, errors)) < costs
            for held, new in zip(
                (states, costs, information, pull), (trial, new_costs, new_information, new_pull)
            ):
                held[is_better] = new[is_better]
            shares = np.where(is_better, np.minimum(2 * shares, 1.0), shares / 4)
        return states, costs

    def linearized(self, states: Array) -> tuple[Array, Array, Array]:
        """For each state: the errors in sigmas, and both sides of the robustly weighted normal equations."""
        x, y, yaw, scale, bias = states.T[:5, :, None]
        levers = np.exp(1j * yaw) * self.antennas
        apart = x + 1j * y + levers - self._places
        r = np.maximum(np.hypot(np.abs(apart), self._rises), 1e-3)
        errors = (self._distances - (1 + scale) * r - bias - states[:, 5:] @ self._links.T) / self._sigmas
        ray = (1 + scale) * apart / r
        J = np.empty((*r.shape, states.shape[1]))
        J[..., 0], J[..., 1], J[..., 2] = ray.real, ray.imag, (ray * levers.conj()).imag
        J[..., 3], J[..., 4], J[..., 5:] = r, 1.0, self._links
        J /= self._sigmas[:, None]
        weighted = (J / (1 + errors**2 / SOFTNESS)[..., None]).transpose(0, 2, 1)
        prior = self._prior / (1 + self._lengthenings(states) / BLOCKED)
        pull = (weighted @ errors[..., None])[..., 0] - prior * self._from_prior(states)
        return errors, weighted @ J + (prior[:, None] + 1e-6) * np.eye(len(self._prior)), pull

    def _costs(self, states: Array, errors: Array) -> Array:
        long = self._lengthenings(states)
        of_priors = self._prior * self._from_prior(states) ** 2 - long + BLOCKED * np.log1p(long / BLOCKED)
        return SOFTNESS * np.log1p(errors**2 / SOFTNESS).sum(axis=1) + of_priors.sum(axis=1)

    def _lengthenings(self, states: Array) -> Array:
        """The square of each link's bias in sigmas, where that lengthens; and 0 for all else."""
        squares = self._prior * np.maximum(states, 0.0) ** 2
        squares[:, :5] = 0.0
        return squares

    def _from_prior(self, states: Array) -> Array:
        offsets = states.copy()
        offsets[:, 2] = _wrapped(states[:, 2] - self._yaw)
        return offsets

    def _starts(self) -> Array:
        """For each heading, a position on each side of the line that the other radios lie nearest to."""
        yaws = self._yaw + np.arange(HEADINGS) * 2 * np.pi / HEADINGS
        centres = self._places - np.exp(1j * yaws)[:, None] * self.antennas
        middle = centres.mean(axis=1, keepdims=True)
        axis = np.exp(0.5j * np.angle(((centres - middle) ** 2).sum(axis=1, keepdims=True)))
        local, squares = (centres - middle) / axis, self._distances**2 - self._rises**2
        along = (local.real * (np.abs(local) ** 2 - squares)).sum(axis=1) / (
            2 * (local.real**2).sum(axis=1) + 1e-9
        )
        across = np.sqrt(np.maximum((squares - np.abs(local) ** 2).mean(axis=1) - along**2, APART**2))
        positions = (middle + axis * (along[:, None] + 1j * np.outer(across, (1, -1)))).ravel()
        states = np.zeros((len(positions), len(self._prior)))
        states[:, 0], states[:, 1], states[:, 2] = positions.real, positions.imag, np.repeat(yaws, 2)
        return states


def _count_places(matches: Sequence[RangeMatch]) -> int:
    """A teammate that drives is at several."""
    places: list[complex] = []
    for match in matches:
        if all(abs(match.place - place) > APART for place in places):
            places.append(match.place)
    return len(places)


def _drift(match: RangeMatch, now: Sample) -> float:
    """The variance that the odometry has added since to where the antenna was."""
    drift = noise.drift(se2.IDENTITY, match.odometry.noise, now.noise)
    xx, _, _, yy, _, _ = noise.at_point(drift, match.antenna.real, match.antenna.imag)
    return max(xx + yy, 0.0) / 2


def _wrapped(angles: Array) -> Array:
    return (angles + np.pi) % (2 * np.pi) - np.pi
