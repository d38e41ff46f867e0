"""Fixes from another localizer or from GNSS: a pose or a position, whose error persists and may jump."""

import math
from collections import deque
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from coloc_ros.config.fixes import FixSettings
from coloc_ros.config.team import Point, Team
from coloc_ros.core import se2
from coloc_ros.core.belief import Variable
from coloc_ros.core.events import ROUNDING, Fix, PoseEstimate, Verdict
from coloc_ros.core.factors import Linearized, Prior, independent_fraction
from coloc_ros.core.gates import gate
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.models.fix import linearize_heading, linearize_position
from coloc_ros.sensors.base import Calibration, Locator, Rejection, Uses
from coloc_ros.sensors.fix_trail import Mark, Trail

PERIOD = 0.09  # seconds; closer fixes share their error
FARTHEST = 30_000.0  # metres from the team's origin, beyond which the filter loses its precision
NO_HEADING = 1.0  # rad²; a variance this large says that there is none
POSE_PERSISTENCE, POSITION_PERSISTENCE = 10.0, 60.0  # seconds; as for AMCL, and for GNSS
OUTLIER = 0.95  # a chi-square level
FRESH, STILL = 10.0, 0.3  # a fix holds for these seconds, or for as long as the robot is within these metres
REMEMBERED = 200  # of the robot's own estimates


class FixFactor(NamedTuple):
    """Its rows are the position along the two axes of its error ellipse, and then any heading."""

    position: Point  # of the antenna, about the team's origin
    yaw: float | None
    tilt: float  # of the first axis
    sigmas: tuple[float, ...]
    antenna: Point  # on the base
    persistence: float
    understatement: float = (
        1.0  # the factor on the fix's own sigmas that its scatter about the odometry shows
    )
    scale: float = 1.0  # the further one that has been learned
    independent_fraction: float = 1.0
    source: str = "fix"
    target: None = None
    priors: Mapping[Variable, Prior] = {}

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("fix", "fix", "fix_heading")[: len(self.sigmas)]

    @property
    def claimed(self) -> tuple[float, ...]:
        """Before what has been learned."""
        return tuple(sigma / self.scale for sigma in self.sigmas)

    def linearize(self, base: Pose, point: Point, variables: Mapping[Variable, Array]) -> Linearized:
        residual, jacobian = linearize_position(self.position, se2.apply(base, self.antenna), self.tilt)
        if self.yaw is not None:
            turn, by_pose = linearize_heading(self.yaw, base[2])
            residual, jacobian = residual + turn, jacobian + by_pose
        return Linearized(residual, jacobian, gate(OUTLIER, len(residual)))


def fix_factor(fix: Fix, model: FixSettings, origin: Point) -> FixFactor:
    """With the error that the fix claims, held to what the settings believe of it."""
    has_yaw = model.heading and not math.isnan(fix.yaw) and -ROUNDING <= fix.var_yaw < NO_HEADING
    middle, half = (fix.var_x + fix.var_y) / 2, math.hypot((fix.var_x - fix.var_y) / 2, fix.cov_xy)
    if middle > 0:
        sigmas = [math.sqrt(max(middle + way * half, model.least_sigma[0] ** 2)) for way in (1, -1)]
    else:
        sigmas = [model.unknown_sigma[0 if has_yaw else 1]] * 2
    if has_yaw:  # an unknown error of heading is taken to be that of the position, at a few metres
        sigmas.append(max(math.sqrt(max(fix.var_yaw, 0)) or min(sigmas[0] / 3, 0.5), model.least_sigma[1]))
    usual = POSE_PERSISTENCE if has_yaw else POSITION_PERSISTENCE
    return FixFactor(
        (fix.x - origin[0], fix.y - origin[1]),
        se2.wrap(fix.yaw) if has_yaw else None,
        math.atan2(2 * fix.cov_xy, fix.var_x - fix.var_y) / 2,
        tuple(sigmas),
        model.antenna,
        usual if model.persistence is None else model.persistence,
    )


class Fixes(Locator):
    reads, input = Fix, "fixes"

    def __init__(self, team: Team, name: str, uses: Uses) -> None:
        super().__init__(team, name, uses)
        self._model, self._origin = self.settings.fix, team.origin
        self.is_enabled = bool(self._model.topic) and uses.landmarks and uses.holds_biases
        self._trail = Trail()
        self._sent: deque[tuple[float, float, float]] = deque(maxlen=REMEMBERED)
        self._screened = self._weighed = -math.inf
        self._delay, self._scale = self._model.delay, 1.0

    def calibrate(self, calibration: Calibration, driven: float) -> None:
        self._delay, self._scale = calibration.settings.fix.delay, calibration.fix_scale

    def delay_of(self, reading: Fix) -> float:
        return self._delay

    def screen(self, fix: Fix) -> Iterator[FixFactor | Rejection]:
        away = math.hypot(fix.x - self._origin[0], fix.y - self._origin[1])
        if not math.isfinite(away) or math.isinf(fix.yaw):
            yield Rejection(Verdict.INVALID, "the pose is not finite")
        elif away > FARTHEST:
            cure = "check its frame and the datum, or set `centre` in the team file"
            yield Rejection(Verdict.INVALID, f"it is {away / 1000:.3g} km from where the team works; {cure}")
        elif not (
            min(fix.var_x, fix.var_y) >= -ROUNDING and fix.var_x + fix.var_y + abs(fix.cov_xy) < FARTHEST**2
        ):
            yield Rejection(Verdict.INVALID, "a variance is negative, not a number, or absurdly large")
        elif (fix.x, fix.y, fix.var_x) in self._sent:
            yield Rejection(Verdict.INVALID, "it is this robot's own estimate, fed back; change fix.topic")
        elif abs(fix.t - self._screened) < PERIOD:
            yield Rejection(Verdict.OVER_BUDGET)
        else:
            self._screened, factor = fix.t, fix_factor(fix, self.settings.fix, self._origin)
            understatement = self._trail.understatement
            sigmas = tuple(understatement * self._scale * sigma for sigma in factor.sigmas)
            yield factor._replace(sigmas=sigmas, understatement=understatement, scale=self._scale)

    def weigh(self, t: float, factor: FixFactor) -> FixFactor:
        since, self._weighed = abs(t - self._weighed), t
        fraction = independent_fraction(since / factor.persistence) if factor.persistence else 1.0
        return factor._replace(independent_fraction=fraction)

    def note(self, odometry: Sample, factor: FixFactor, place: tuple[Point, float] | None) -> None:
        position = complex(*factor.position)
        reported = tuple(sigma / factor.understatement for sigma in factor.claimed)
        self._trail.add(Mark(odometry, factor.antenna, position, factor.yaw, reported, factor.persistence))

    def note_output(self, estimate: PoseEstimate) -> None:
        self._sent.append((*estimate.pose[:2], estimate.covariance.item(0, 0)))

    def find_pose(self, now: Sample, heading: tuple[float, float] | None) -> PoseEstimate | None:
        found = self._trail.find_pose(now, heading) if self.holds(now) else None
        if found:
            self._weighed = now.t  # the next fix has the same error
        return found

    def holds(self, now: Sample) -> bool:
        """AMCL speaks only when the robot moves."""
        if (mark := self._trail.newest) is None:
            return False
        return abs(now.t - mark.odometry.t) < FRESH or math.dist(now.pose, mark.odometry.pose) < STILL
