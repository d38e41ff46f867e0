"""What a drive showed to be wrong with the tags or their map, in the same words for every command."""

import math
from collections.abc import Collection, Iterator, Mapping

from coloc_ros.calibration.team import Calibration
from coloc_ros.smoothing.state import State
from coloc_ros.survey.disagreement import LEAST_SHIFT
from coloc_ros.survey.fit import TeamFit
from coloc_ros.wording import counted, listed

MOST_NAMED = 12  # tags in one sentence


def map_faults(fit: TeamFit, state: State, labels: Mapping[int, str]) -> Iterator[str]:
    """`state` is the fit's, in the frame to report in. `labels` are the source's own names for tags."""
    evidence, places = fit.evidence, state.places
    start = min(drive.span[0] for drive in evidence.drives.values())

    def named(tag: int) -> str:
        return f"{labels[tag]} (tag {tag})" if tag in labels else f"tag {tag}"

    earlier = evidence.spots(state, before_moves=True) if evidence.moves else {}
    for tag, move in evidence.moves.items():
        news = f"warning: {named(tag)} moved at about {move.t - start:.0f} s"
        if tag in places and tag in earlier:
            now = complex(*places[tag])
            yield f"{news}, by {abs(now - earlier[tag].centre):.2f} m. It is now at {place(now)}."
        else:
            yield f"{news}, and is left out."
    for tag in sorted(fit.map_check.shifts.keys() - evidence.moves):
        away = {other: math.dist(places[tag], at) for other, at in fit.given_places.items() if other >= 0}
        nearest = min(away, key=away.__getitem__)
        is_there = away[nearest] < min(2 * LEAST_SHIFT, away[tag] / 2)
        yield (
            f"warning: {named(tag)} disagrees with the map: {evidence.counts(state.tracks)[tag]} sightings "
            f"put it {away[tag]:.2f} m away, at {place(complex(*places[tag]))}"
            + (f", where the map has {named(nearest)}." if is_there else ".")
        )
    for tag in sorted(evidence.unsteady):
        yield (
            f"warning: {named(tag)} was seen in several places, and is left out. Two tags may have this id, "
            "or it is on something that moves; a robot's tags belong in its `tags`."
        )
    for tag, metres in fit.halves.shifts.items():
        yield (
            f"warning: the two halves of the drive put {named(tag)} in places {metres:.2f} m apart. "
            "If it moved, record the drive again."
        )
    if held := evidence.held_passes(state):
        tags, count = {one.tag for one in held}, sum(len(one.rows) for one in held)
        yield f"Left out for disagreeing with the rest: {counted(count, 'sighting')} of {tags_of(tags)}."


def all_clear(fit: TeamFit, calibration: Calibration) -> Iterator[str]:
    """How far the drive bears the given map out."""
    evidence, (shifts, blind_spots) = fit.evidence, fit.map_check
    faulty = {*shifts, *evidence.moves, *evidence.unsteady, *fit.halves.shifts}
    if any(calibration.robots[name].misfit for name in fit.state.tracks):
        yield "The map is not confirmed, since the models do not fit the drive."
    elif blind_spots:
        yield (
            f"No {'other ' * bool(faulty)}landmark was found to be misplaced. "
            f"A shift of {max(blind_spots.values()):.2f} m would have shown."
        )
    if unchecked := [tag for tag in fit.given_places if tag >= 0 and tag not in {*faulty, *blind_spots}]:
        yield f"The drive saw too little to check the place of {tags_of(unchecked)}."


def tags_of(tags: Collection[int]) -> str:
    return f"tag{'s' * (len(tags) > 1)} {listed(sorted(tags), MOST_NAMED)}"


def place(point: complex) -> str:
    return f"[{point.real:.2f}, {point.imag:.2f}]"
