"""Ranges between radios, such as UWB's: z = (1 + scale) r + bias + the link's bias."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from coloc_ros.config.ranges import Point3
from coloc_ros.config.team import Point, Team
from coloc_ros.core import se2, trilateration
from coloc_ros.core.belief import Variable
from coloc_ros.core.events import PoseEstimate, Range, Verdict
from coloc_ros.core.factors import Linearized, Prior, Target, independent_fraction
from coloc_ros.core.gates import Gate, gate
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.models.radio import FARTHEST, predict, range_sigma
from coloc_ros.sensors.base import Calibration, Locator, Rejection, Uses, is_recent

PERIOD = 0.09  # seconds; closer ranges of one link share their error
SHORT = gate(0.985, 1)
LONG = Gate(1, 2.0, wild=2.0)  # a blocked line of sight only lengthens, so a long range is doubted sooner
MATCH_PERIOD = 0.45  # seconds between the ranges of one link that are kept for finding the pose
MOST_MATCHES, FEWER_MATCHES = 160, 40  # to try; the older ones may date from before the robot was moved
ATTEMPT_PERIOD = 0.9  # seconds


class Link(NamedTuple):
    radio: int  # this robot's
    other: int

    def __str__(self) -> str:
        return f"radios {self.radio} and {self.other}"


class RangeFactor(NamedTuple):
    source: Link
    target: Target
    distance: float
    antenna: Point  # on the base
    rise: float  # from this radio to the other; all bases are taken to be at height 0 in the map
    sigmas: tuple[float]
    priors: Mapping[Variable, Prior]  # the robot's scale and bias, then the link's bias
    independent_fraction: float = 1.0
    quantities: tuple[str] = ("radio",)

    def blurred(self, metres: float) -> "RangeFactor":
        """For another radio whose place has that sigma."""
        return self._replace(sigmas=(math.hypot(self.sigmas[0], metres),))

    def linearize(self, base: Pose, point: Point, variables: Mapping[Variable, Array]) -> Linearized:
        shared, own = self.priors
        (scale, bias), (link_bias,) = variables[shared].tolist(), variables[own].tolist()
        expected, by_pose, r = predict(
            se2.apply(base, self.antenna), point, self.rise, scale, bias + link_bias
        )
        residual = self.distance - expected
        by_variables = (shared, ((r, 1.0),)), (own, ((1.0,),))
        return Linearized((residual,), (by_pose,), LONG if residual > 0 else SHORT, by_variables)


class Radios(Locator):
    reads, input = Range, "ranges"

    def __init__(self, team: Team, name: str, uses: Uses) -> None:
        super().__init__(team, name, uses)
        self._name, self._uses, self._model = name, uses, self.settings.ranges
        self.is_enabled = bool(self.settings.radios) and uses.holds_biases
        self._radios, self._origin = team.radios if self.is_enabled else {}, team.origin
        self._screened: dict[Link, float] = {}
        self._weighed: dict[Link, float] = {}
        self._matched: dict[Link, float] = {}
        self._matches: deque[trilateration.RangeMatch] = deque(maxlen=MOST_MATCHES)
        self._attempted = -math.inf

    def calibrate(self, calibration: Calibration, driven: float) -> None:
        self._model = calibration.settings.ranges

    def delay_of(self, reading: Range) -> float:
        return self._model.delay

    def screen(self, reading: Range) -> Iterator[RangeFactor | Rejection]:
        t, radio, other, distance = reading
        if unknown := [each for each in (radio, other) if each not in self._radios]:
            yield Rejection(Verdict.UNKNOWN_TAG, f"radio {unknown[0]:.0f} is not in the team file")
            return
        own = self.settings.radios
        link = Link(int(radio), int(other)) if radio in own else Link(int(other), int(radio))
        robot, place = self._radios[link.other]
        if link.radio not in own or robot == self._name:  # as on a topic that the team shares
            yield Rejection(Verdict.IGNORED)
        elif not 0 < distance < FARTHEST:
            yield Rejection(Verdict.INVALID, f"{link} cannot be {distance:.3g} m apart")
        elif not (self._uses.teammates if robot else self._uses.landmarks):
            yield Rejection(Verdict.IGNORED)
        elif abs(t - self._screened.get(link, -math.inf)) < PERIOD:
            yield Rejection(Verdict.OVER_BUDGET)
        else:
            self._screened[link] = t
            yield self._factor(link, distance, robot, place)

    def weigh(self, t: float, factor: RangeFactor) -> RangeFactor:
        since, persistence = abs(t - self._weighed.get(factor.source, -math.inf)), self._model.persistence
        self._weighed[factor.source] = t
        fraction = independent_fraction(since / persistence) if persistence else 1.0
        # The teammate may have heard the same range, and neither knows whether the other did.
        return factor._replace(independent_fraction=fraction / 2 if factor.target.robot else fraction)

    def note(self, odometry: Sample, factor: RangeFactor, place: tuple[Point, float] | None) -> None:
        link = factor.source
        if place is None or abs(odometry.t - self._matched.get(link, -math.inf)) < MATCH_PERIOD:
            return
        self._matched[link] = odometry.t
        antenna, (point, variance) = complex(*se2.apply(odometry.pose, factor.antenna)), place
        self._matches.append(
            trilateration.RangeMatch(
                odometry,
                link,
                antenna,
                complex(*point),
                variance,
                factor.rise,
                factor.distance,
                factor.sigmas[0] ** 2,
            )
        )

    def find_pose(self, now: Sample, heading: tuple[float, float] | None) -> PoseEstimate | None:
        if abs(now.t - self._attempted) < ATTEMPT_PERIOD:
            return None
        self._attempted, model = now.t, self._model
        matches = [match for match in self._matches if is_recent(match.odometry, now)]
        matches.sort(key=lambda match: match.odometry.t)  # those of teammates come late
        sigmas = model.sigma_scale, model.sigma_bias, model.sigma_link
        for some in (matches, matches[-FEWER_MATCHES:])[: 1 + (len(matches) > FEWER_MATCHES)]:
            if found := trilateration.find_pose(some, now, sigmas, heading):
                return found
        return None

    def restart(self) -> None:
        self._matches.clear()

    def _factor(self, link: Link, distance: float, robot: str | None, place: Point3) -> RangeFactor:
        model, (x, y, z), (x0, y0) = self._model, self.settings.radios[link.radio], self._origin
        target = Target(robot, place[:2]) if robot else Target(None, (place[0] - x0, place[1] - y0))
        priors = {
            Variable("radio", self._name): Prior((model.sigma_scale, model.sigma_bias)),
            Variable("link", f"{min(link)}-{max(link)}"): Prior((model.sigma_link,)),
        }
        return RangeFactor(
            link, target, distance, (x, y), place[2] - z, (range_sigma(distance, model),), priors
        )
