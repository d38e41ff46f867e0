"""The settings of the papers' estimators."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting

PAPER_ESTIMATORS = ("gs-ci", "gs-sci", "ls-ci", "ls-bda", "ls-cen", "interim-master", "error-averaging")
WEIGHT_RULES = ("own-trace", "trace", "determinant", "fixed")


@dataclass(frozen=True)
class PaperSettings:
    teammate_persistence: float = setting(
        5.0, "gs-ci, gs-sci: how long teammates hold a course.", "s", 1e-3, 1000
    )
    weight: str = setting(
        "own-trace",
        "gs-ci, gs-sci, ls-ci: what a fusion's weights minimise, unless they are `fixed`.",
        choices=WEIGHT_RULES,
    )
    fixed_weight: float = setting(
        0.8, "The receiver's `fixed` weight. Senders share the rest.", "", 0.01, 0.99
    )
    fuse_together: bool = setting(False, "gs-ci: hold beliefs for up to a round, and fuse them all at once.")
    ls_ci_replies: bool = setting(
        True, "ls-ci: a robot that is seen replies, so that the observer learns too."
    )
    meeting_gap: float = setting(
        5.0, "error-averaging: the least time between two meetings of one pair.", "s", 0, 3600
    )
