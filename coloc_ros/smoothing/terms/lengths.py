"""What gives a map its frame and its scale: known points, measured distances, and the sensors."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coloc_ros.config.team import Point, RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.sensors.parameters import Parameter
from coloc_ros.smoothing.memo import memoized
from coloc_ros.smoothing.state import State, Unknown
from coloc_ros.smoothing.terms.term import Derivative, Jacobian, Linear, Term

SIGMA_HELD = 3e-4  # of a scale that nothing else tells; left to the priors, it would drift by 2%
GUESS_PLACE = 0.05  # metres; the least sigma while the models are not known


class KnownPoints(Term):
    def __init__(self, places: Mapping[int, Point], sigmas: Mapping[int, float]) -> None:
        self.ids = np.array(list(places), int)
        self._places = np.array([complex(*point) for point in places.values()], complex)
        self._sigmas = np.array([sigmas[k] for k in places])

    def residuals(self, state: State) -> Array:
        miss = state.points[state.rows(self.ids)] - self._places
        return np.array([miss.real, miss.imag])

    def jacobian(self, state: State) -> Jacobian:
        return Jacobian(points=[Derivative(state.rows(self.ids), [(1, 0), (0, 1)])])

    def variances(self, state: State) -> Array:
        return np.tile(self._sigmas**2, (2, 1))

    def linear(self, state: State) -> list[Linear]:
        sigma = np.maximum(self._sigmas, GUESS_PLACE)
        return [Linear(sigma, (), [Derivative(state.rows(self.ids), [(1,)])], self._places)]


class Distance(NamedTuple):
    a: int
    b: int
    metres: float


class Distances(Term):
    def __init__(self, distances: Sequence[Distance], sigmas: Array) -> None:
        self._a, self._b, self.metres = map(np.array, zip(*distances))
        self._sigmas = sigmas

    def residuals(self, state: State) -> Array:
        return (abs(self._lines(state)) - self.metres)[None]

    def jacobian(self, state: State) -> Jacobian:
        u = np.exp(1j * np.angle(self._lines(state)))
        ends = (self._a, -u), (self._b, u)
        return Jacobian(points=[Derivative(state.rows(ids), [(v.real, v.imag)]) for ids, v in ends])

    def variances(self, state: State) -> Array:
        return self._sigmas[None] ** 2

    def gates(self, residuals: Array) -> float:
        return math.inf

    def _lines(self, state: State) -> Array:
        return state.points[state.rows(self._b)] - state.points[state.rows(self._a)]


class GivenScale(Term):
    """That some length of each robot's is, on the team's average, as its given models make it."""

    def __init__(
        self, lengths: Mapping[str, Callable[[RobotSettings], float]], given: Mapping[str, RobotSettings]
    ) -> None:
        self._lengths = {name: memoized(length) for name, length in lengths.items()}
        self._given = np.array([length(given[name]) for name, length in lengths.items()])

    def residuals(self, state: State) -> Array:
        lengths = [length(state.tracks[name].settings) for name, length in self._lengths.items()]
        return np.array([[np.mean(lengths / self._given) - 1]])

    def jacobian(self, state: State) -> Jacobian:
        return Jacobian()

    def variances(self, state: State) -> Array:
        return np.array([[SIGMA_HELD**2]])

    def gates(self, residuals: Array) -> float:
        return math.inf

    def depends_on(self, robot: str, unknown: Unknown) -> bool:
        return robot in self._lengths and isinstance(unknown, Parameter)
