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
from coloc_ros.core.factors import Innovation, Linearized, independent_fraction
from coloc_ros.core.gates import gate, mahalanobis
from coloc_ros.core.odometry import Sample
from coloc_ros.core.se2 import Array, Pose
from coloc_ros.models.fix import linearize_heading, linearize_position
from coloc_ros.sensors.base import Locator, Rejection, Uses, Votes
from coloc_ros.sensors.fix_trail import Mark, Trail

PERIOD = 0.09  # seconds; closer fixes share their error
FARTHEST = 30_000.0  # metres from the team's origin, beyond which the filter loses its precision
NO_HEADING = 1.0  # rad²; a variance this large says that there is none
POSE_PERSISTENCE, POSITION_PERSISTENCE = 10.0, 60.0  # seconds; as for AMCL, and for GNSS
OUTLIER, DISAGREES = 0.95, 0.9995  # chi-square levels
FRESH, STILL = 10.0, 0.3  # a fix holds for these seconds, or for as long as the robot is within these metres
NAMED_AFTER = 3.0  # seconds of disagreeing
# Seconds of disagreeing after which the fix is believed, where it was not seen to jump.
AFTER_SLIDING, AFTER_START = 15.0, 30.0
REMEMBERED = 200  # of the robot's own estimates


class FixFactor(NamedTuple):
    """Its rows are the position along the two axes of its error ellipse, and then any heading."""

    position: Point  # of the antenna, about the team's origin
    yaw: float | None
    tilt: float  # of the first axis
    sigmas: tuple[float, ...]
    antenna: Point  # on the base
    persistence: float
    independent_fraction: float = 1.0
    source: str = "fix"
    target: None = None
    priors: Mapping[Variable, tuple[float, ...]] = {}

    @property
    def quantities(self) -> tuple[str, ...]:
        return ("fix", "fix", "fix_heading")[: len(self.sigmas)]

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


class Dispute(NamedTuple):
    """A spell in which the fix disagrees with the pose."""

    since: float
    timeout: float  # seconds after which the fix is believed
    has_jumped: bool
    t: float  # of the latest fix
    metres: float


class Fixes(Locator):
    reads, input = Fix, "fixes"

    def __init__(self, team: Team, name: str, uses: Uses) -> None:
        super().__init__(team, name, uses)
        self._model, self._origin = self.settings.fix, team.origin
        self.is_enabled = bool(self._model.topic) and uses.landmarks and uses.holds_biases
        self._trail = Trail()
        self._sent: deque[tuple[float, float, float]] = deque(maxlen=REMEMBERED)
        self._screened = self._weighed = -math.inf
        self._agreed: float | None = None  # the last such fix's distance from the pose, in sigmas
        self._dispute: Dispute | None = None
        self._gave_pose = False  # from which the robot is about to start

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
            yield factor._replace(sigmas=tuple(self._trail.understatement * sigma for sigma in factor.sigmas))

    def weigh(self, t: float, factor: FixFactor) -> FixFactor:
        since, self._weighed = abs(t - self._weighed), t
        fraction = independent_fraction(since / factor.persistence) if factor.persistence else 1.0
        return factor._replace(independent_fraction=fraction)

    def admits(self, t: float, factor: FixFactor, innovation: Innovation, confirmed: float) -> bool:
        """All are but those that have jumped, since the update weights an outlier down."""
        distance = math.sqrt(mahalanobis(*innovation))
        limit, metres = (
            math.sqrt(gate(DISAGREES, len(factor.sigmas)).limit),
            math.hypot(*innovation.residual[:2]),
        )
        if distance <= limit:
            self._agreed, self._dispute = distance, None
        elif self._dispute:
            self._dispute = self._dispute._replace(t=t, metres=metres)
        else:
            # A fix that slides away is not jumping: more likely, the wheels slip.
            timeout = AFTER_START if self._agreed is None else AFTER_SLIDING
            has_jumped = self._agreed is not None and distance - self._agreed > limit / 2
            timeout = self._model.longest_jump if has_jumped else min(timeout, self._model.longest_jump)
            self._dispute = Dispute(t, timeout, has_jumped, t, metres)
        return not (self._dispute and self._dispute.has_jumped)

    def note(self, odometry: Sample, factor: FixFactor, place: tuple[Point, float] | None) -> None:
        claimed = tuple(sigma / self._trail.understatement for sigma in factor.sigmas)
        position = complex(*factor.position)
        self._trail.add(Mark(odometry, factor.antenna, position, factor.yaw, claimed, factor.persistence))

    def note_output(self, estimate: PoseEstimate) -> None:
        self._sent.append((*estimate.pose[:2], estimate.covariance.item(0, 0)))

    def votes(self, now: Sample) -> Votes:
        """One that agrees counts as two landmarks, or teammates that are wrong together would outvote it."""
        if not self._holds(now):
            return Votes()
        if dispute := self._dispute:
            return Votes(insists=dispute.t - dispute.since > dispute.timeout)
        return Votes() if self._agreed is None else Votes([True, True], 2)

    def faults(self, now: float) -> dict[tuple[str, str], str]:
        found, dispute, topic = {}, self._dispute, self._model.topic
        if dispute and dispute.t - dispute.since >= NAMED_AFTER:
            found["fix_disagrees", topic] = (
                f"fixes: they are {dispute.metres:.1f} m from the robot's pose, and are doubted; "
                "check that localizer, that it shares the team's map, and fix.antenna"
            )
        if (factor := self._trail.understatement) > 1:
            found["fix_overconfident", topic] = (
                f"fixes: they scatter {factor:.1f} times as far as their covariance says; "
                "this is allowed for, but raise fix.least_sigma"
            )
        return found

    def find_pose(self, now: Sample, heading: tuple[float, float] | None) -> PoseEstimate | None:
        found = self._trail.find_pose(now, heading) if self._holds(now) else None
        if found:
            self._weighed = now.t  # the next fix has the same error
            self._gave_pose = True
        return found

    def restart(self) -> None:
        self._agreed, self._dispute, self._gave_pose = 0.0 if self._gave_pose else None, None, False

    def _holds(self, now: Sample) -> bool:
        """AMCL speaks only when the robot moves."""
        if (mark := self._trail.newest) is None:
            return False
        return abs(now.t - mark.odometry.t) < FRESH or math.dist(now.pose, mark.odometry.pose) < STILL
