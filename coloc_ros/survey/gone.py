"""The tags of a given map that a drive did not see, and those of them that it should have."""

from collections.abc import Iterator

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.smoothing.drive import IDENTITY
from coloc_ros.smoothing.state import State
from coloc_ros.survey.fit import TeamFit
from coloc_ros.survey.map_findings import tags_of

CELL_M = 0.5  # of a grid about the robot
STEP_S = 0.25
LEAST_IN_VIEW_S = 3.0


def unseen_tags(fit: TeamFit, state: State) -> Iterator[str]:
    counts = fit.evidence.counts(state.tracks)
    unseen = {tag: complex(*at) for tag, at in fit.control.places.items() if tag >= 0 and not counts[tag]}
    unseen = {tag: at for tag, at in unseen.items() if tag not in fit.evidence.unsteady}
    seconds = _seconds_in_view(fit, state, list(unseen.values()))
    gone = {tag for tag, long in zip(unseen, seconds) if long >= LEAST_IN_VIEW_S}
    if gone:
        yield (
            f"warning: gone, or hidden: {tags_of(gone)}. A camera faced each place for {LEAST_IN_VIEW_S:g} s "
            "or more, and saw no such tag. Put it back, or take it out of the map."
        )
    if others := unseen.keys() - gone:
        yield f"Not seen, and kept as given: {tags_of(others)}. No camera faced the place for long."


def _seconds_in_view(fit: TeamFit, state: State, places: list[complex]) -> Array:
    """A place is in view while it lies where, from the robot, other tags have been seen."""
    seconds = np.zeros(len(places))
    for name, track in state.tracks.items():
        seen = fit.evidence.seen(name).only(state.ids)
        view = _cells(seen.points(IDENTITY, track.settings))
        bases = track.at(np.arange(*track.drive.span, STEP_S))
        for k, place in enumerate(places):
            from_base = (place - bases.position) * np.exp(-1j * bases.yaw)
            seconds[k] += STEP_S * np.isin(_cells(from_base), view).sum()
    return seconds


def _cells(points: Array) -> Array:
    return np.round(points / CELL_M)
