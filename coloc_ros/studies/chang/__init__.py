"""Chang, Chen and Mehta: GS-CI against four baselines, and what its weight and eq. 7 do to it."""

from coloc_ros.studies import boundedness
from coloc_ros.studies.chang import departures, generated, recorded
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Study


def run(lab: Lab) -> Study:
    return Study(
        "GS-CI and its baselines",
        "Chang, Chen and Mehta: Multirobot Cooperative Localization Algorithm with Explicit Communication "
        "and its Topology Analysis",
        [
            generated.section(lab),
            boundedness.section(lab),
            recorded.section(lab),
            departures.weight_section(lab),
            departures.persistence_section(lab),
        ],
    )
