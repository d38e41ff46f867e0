"""How well a robot's models have fitted since it started: what can be said with no ground truth."""

import math
from typing import NamedTuple

MOST_NIS = 25.0  # so that one misread tag does not hide all the others
OUTLIER_NIS = 9.0  # three standard deviations
JUMP = 0.25  # radians; a larger correction of the heading is a jump


class InnovationTotals(NamedTuple):
    """Sums over readings less what the filter expected, so that those of several robots can be pooled."""

    samples: int = 0
    total: float = 0.0
    squares: float = 0.0
    nis: float = 0.0
    outliers: int = 0

    def plus(self, residual: float, nis: float) -> "InnovationTotals":
        samples, total, squares, all_nis, outliers = self
        return InnovationTotals(
            samples + 1,
            total + residual,
            squares + residual * residual,
            all_nis + min(nis, MOST_NIS),
            outliers + (nis > OUTLIER_NIS),
        )


class CorrectionTotals(NamedTuple):
    """Of how far the pose moved in each second, beyond what the odometry explains."""

    samples: int = 0
    position_squares: float = 0.0
    yaw_squares: float = 0.0
    largest_position: float = 0.0
    largest_yaw: float = 0.0
    jumps: int = 0

    def plus(self, x: float, y: float, yaw: float) -> "CorrectionTotals":
        return CorrectionTotals(
            self.samples + 1,
            self.position_squares + x * x + y * y,
            self.yaw_squares + yaw * yaw,
            max(self.largest_position, math.hypot(x, y)),
            max(self.largest_yaw, abs(yaw)),
            self.jumps + (abs(yaw) > JUMP),
        )


ByQuantity = dict[str, InnovationTotals]


class Fit(NamedTuple):
    innovations: ByQuantity
    by_source: dict[str, ByQuantity]  # by a landmark's id, or a teammate's name
    corrections: CorrectionTotals


NO_FIT = Fit({}, {}, CorrectionTotals())
