import os

import pytest

from coloc_ros.config.options import RunOptions
from coloc_ros.sources.loading import open_source
from coloc_ros.survey.survey import survey
from support.maps import aligned


@pytest.mark.soak
def test_the_sigmas_cover_the_bending_of_victoria_parks_dead_ends():
    """Two arms of the route close no loop, so their far ends lie many metres from the reference's."""
    if not (folder := os.environ.get("COLOC_RECORDINGS")):
        pytest.skip("COLOC_RECORDINGS does not name the recordings of single robots")
    recording = open_source(RunOptions(f"{folder}/victoria"))
    found = survey(recording).calibration.team.map
    fit = aligned(found.landmarks, recording.team.map.landmarks)
    assert len(found.landmarks) > 90 and fit.nees(found.landmark_sigmas) < 1
    assert all(error < 3 * found.landmark_sigmas[tag] for tag, error in fit.errors.items())
