"""A measurement as filters take it, whichever sensor made it."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, Protocol

from coloc_ros.config.team import Point
from coloc_ros.core.belief import Variable
from coloc_ros.core.gates import Gate
from coloc_ros.core.se2 import Array, Numbers, Pose

LEAST_FRACTION = 1e-4


class Target(NamedTuple):
    """What is measured: something fixed at `point` in the map, or at `point` in a robot's base frame."""

    robot: str | None
    point: Point


class Linearized(NamedTuple):
    residual: Sequence[float]  # measured less predicted
    jacobian: Sequence[Numbers]  # of the prediction, by the e that moves the observer to exp(e) * pose
    gate: Gate  # beyond which it is weighted down
    by_variables: Sequence[tuple[Variable, Sequence[Numbers]]] = ()  # the Jacobians by those


class Prior(NamedTuple):
    """Of a variable, about zero. From one factor to the next, it keeps exp(-change of age) of its value."""

    sigmas: Sequence[float]
    age: float = 0.0


class Factor(Protocol):
    """One robot's measurement of its own pose, or of a target from that pose."""

    @property
    def source(self) -> Hashable:
        """What its error persists with, such as a tag's id."""

    @property
    def target(self) -> Target | None: ...

    @property
    def quantities(self) -> Sequence[str]:
        """A name for each row."""

    @property
    def sigmas(self) -> Sequence[float]:
        """Of a lone reading."""

    @property
    def independent_fraction(self) -> float:
        """The share of an independent reading that this one counts as. It divides the variances."""

    @property
    def priors(self) -> Mapping[Variable, Prior]:
        """The variables that it depends on."""

    def linearize(self, base: Pose, point: Point, variables: Mapping[Variable, Array]) -> Linearized:
        """With the observer at `base` and any target at `point`, both in the map."""


class Innovation(NamedTuple):
    residual: Sequence[float]
    covariance: list[list[float]]  # for a lone reading


def independent_fraction(age: float) -> float:
    """The share of an independent reading that one counts as, if its error is partly the last one's.

    With a correlation of rho = exp(-age), a run of readings tells (1 - rho) / (1 + rho) = tanh(age / 2) each.
    """
    return max(math.tanh(age / 2), LEAST_FRACTION)
