"""The settings of the papers' estimators."""

from dataclasses import dataclass

from coloc_ros.config.fields import setting

PAPER_ESTIMATORS = ("gs-ci",)


@dataclass(frozen=True)
class PaperSettings:
    teammate_persistence: float = setting(5.0, "gs-ci: how long teammates hold a course.", "s", 1e-3, 1000)
