"""Yan, Jiang and Kia: which teammates a robot should look at, when it may look at only a few."""

from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Study
from coloc_ros.studies.yan import accuracy, selectors


def run(lab: Lab) -> Study:
    return Study(
        "Measurement scheduling",
        "Yan, Jiang and Kia: Measurement Scheduling for Cooperative Localization in Resource-Constrained "
        "Conditions",
        [
            accuracy.simulated_section(lab),
            accuracy.recorded_section(lab),
            selectors.optimum_section(lab),
            selectors.time_section(lab),
            selectors.gs_ci_section(lab),
        ],
    )
