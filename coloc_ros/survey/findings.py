"""A survey in words: where its frame and scale are from, what is doubtful, and where to drive."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from coloc_ros.calibration.validation import MOST_OUTLIERS
from coloc_ros.config.tag_poses import pose_numbers
from coloc_ros.config.team import Team
from coloc_ros.smoothing.problem import outliers
from coloc_ros.smoothing.terms.ranges import beacon_point
from coloc_ros.smoothing.terms.term import OUTLIER
from coloc_ros.survey.control import name_of, points_of
from coloc_ros.survey.fit import TeamFit
from coloc_ros.survey.gone import unseen_tags
from coloc_ros.survey.layout import Layout, largest_sigma
from coloc_ros.survey.map_findings import map_faults, place, tags_of
from coloc_ros.survey.scale import SIGMA_UNCALIBRATED
from coloc_ros.survey.screening import FEWEST
from coloc_ros.survey.survey import Survey
from coloc_ros.wording import counted

VAGUE, VAGUE_RATIO = 0.05, 3.0  # metres, and times the median sigma, beyond both of which a tag is named


def landmark_rows(survey: Survey) -> list[list[str]]:
    found, fit = survey.calibration.team.map, survey.fit
    counts = fit.evidence.counts(fit.state.tracks) + fit.evidence.radios.counts(fit.state.tracks)
    rows = [["", "x (m)", "y (m)", "sigma (m)", "times seen"]]
    for point, (x, y) in points_of(found).items():
        is_known = point in fit.control.places
        sigma = "known" if is_known else f"{largest_sigma(survey.layout.covariances[point]):.3f}"
        rows.append([name_of(point), f"{x:.3f}", f"{y:.3f}", sigma, str(counts[point])])
    return rows


def orientations(team: Team) -> Iterator[str]:
    """Nothing, if the detector gave none."""
    groups = team.map.landmarks, *(robot.tags for robot in team.robots.values())
    is_posed = {tag: bool(pose_numbers(place)) for group in groups for tag, place in group.items()}
    if count := sum(is_posed.values()):
        yield f"Orientations: known for {counted(count, 'tag')}, from any one of which a robot can start."
        if lacking := [tag for tag, has_pose in is_posed.items() if not has_pose]:
            yield f"No orientation for {tags_of(lacking)}. Drive closer, and see each from one side too."


def findings(fit: TeamFit, layout: Layout) -> Iterator[str]:
    yield from _frame_and_scale(fit, layout)
    yield from _unjoined(fit, layout)
    yield from map_faults(fit, layout.state, {})
    yield from unseen_tags(fit, layout.state)
    yield from _held_out(fit)
    yield from _seldom_seen(fit, layout)
    yield from _vague(fit, layout)
    yield from _aids(fit)


def _frame_and_scale(fit: TeamFit, layout: Layout) -> Iterator[str]:
    located, distances = fit.joint.located(fit.state), fit.control.distances
    kinds = Counter("known landmark" if point >= 0 else "known beacon" for point in fit.known)
    sources = [counted(count, kind) for kind, count in kinds.items() if len(fit.known) > 1]
    sources += [f"the fixes of {', '.join(located)}"] * bool(located)
    if not fit.joint.is_anchored:
        yield f"Frame: the origin is where {next(iter(fit.state.tracks))} started, and x is where it faced."
    else:
        yield f"Frame: that of {' and '.join(sources) or 'the start poses'}."
    if len(layout.state.ids) < 2:
        return
    sources += [counted(len(distances), "measured distance")] * bool(distances)
    given, scale = fit.evidence.given, f"good to {layout.scale_sigma:.2%}"
    if sensors := fit.joint.sensor_scale(fit.state):
        advice = " For better, measure between two tags that are far apart, and add --distance A,B,METRES."
        yield f"Scale: from the {sensors.source}, {scale}." + advice * bool(layout.state.tags)
        return
    yield f"Scale: from {' and '.join(sources) or 'the wheels and the radios'}, {scale}."
    ratios = [
        views.seen.corrected(given[views.robot])[1].mean()
        / views.seen.corrected(fit.state.tracks[views.robot].settings)[1].mean()
        for views in fit.evidence.landmark_views(fit.state)
        if len(views.seen)
    ]
    if ratios and abs((ratio := float(np.median(ratios))) - 1) > 2 * SIGMA_UNCALIBRATED:
        yield (
            f"warning: by that scale, the cameras' ranges were {ratio:.2f} times too long. If the detector "
            "has the tags' true size, measure again."
        )


def _unjoined(fit: TeamFit, layout: Layout) -> Iterator[str]:
    mapped = layout.state.tags
    for group in fit.groups[1:]:
        robots = ", ".join(sorted(group.robots))
        tags = sorted(k for k in group.points.difference(mapped) if k >= 0)
        if tags and mapped:
            yield (
                f"warning: nothing joins {robots} and {tags_of(tags)} to the rest, so they are left out. "
                f"Drive one robot from tag {tags[0]} to two of {tags_of(mapped)}."
            )
        else:
            yield f"warning: {robots} saw too little to be placed among the others. Drive it past two tags."
    for name, failure in fit.evidence.failures.items():
        yield f"warning: {name} is left out: {failure}."


def _held_out(fit: TeamFit) -> Iterator[str]:
    if tags := len(fit.state.tags):
        if blind_spots := fit.halves.blind_spots:
            yield (
                f"Check: mapped apart, the two halves of the drive agree on {len(blind_spots)} of {tags} "
                f"tags. A difference of {max(blind_spots.values()):.2f} m would have shown."
            )
        else:
            yield "Check: none, since the two halves of the drive share too few tags. Drive the route twice."


def _seldom_seen(fit: TeamFit, layout: Layout) -> Iterator[str]:
    evidence, state = fit.evidence, layout.state
    elsewhere = {tag for group in fit.groups[1:] for tag in group.points}
    counts, mapped = evidence.counts(state.tracks), state.tags
    if seldom := [tag for tag in mapped if counts[tag] < FEWEST and tag not in fit.known]:
        yield f"Mapped from under {FEWEST} sightings: {tags_of(seldom)}. Remove any that is not a fixed tag."
    read = {tag for name in state.tracks for tag in np.unique(evidence.sightings[name].tag).tolist()}
    if stray := read.difference(mapped, evidence.owners, evidence.unsteady, elsewhere, fit.control.places):
        yield f"Left out as misread: {tags_of(stray)}. If there is such a tag, drive nearer to it."


def _vague(fit: TeamFit, layout: Layout) -> Iterator[str]:
    sigmas = {point: sigma for point, sigma in layout.shape_sigmas.items() if point not in fit.known}
    usual = np.median(list(sigmas.values())) if sigmas else 0.0
    for point, sigma in sigmas.items():
        if sigma > min(max(VAGUE, VAGUE_RATIO * usual), layout.worst_sigma):
            fate = ", and is left out" if sigma >= layout.worst_sigma else ""
            yield (
                f"warning: {name_of(point)} is placed only to {sigma:.2f} m{fate}. Drive round "
                f"{place(complex(*layout.state.places[point]))}, and from there to the others."
            )


def _aids(fit: TeamFit) -> Iterator[str]:
    radios, state = fit.evidence.radios, fit.state
    for point, count in sorted(radios.counts(state.tracks).items(), reverse=True):
        if point in radios.unplaced:
            yield (
                f"warning: {name_of(point)} is left out: its ranges fit more than one place, or none. Drive "
                "in curves around it; or if a robot carries it, add it to that robot's `radios`."
            )
        elif point not in state.ids:
            yield f"warning: {name_of(point)} was heard only {count} times, and is left out."
        elif beacon_point(point) in radios.unlisted:
            yield f"The height of {name_of(point)} is taken to be that of the robots' radios."
    for name in fit.joint.located(state):
        if (share := outliers(fit.evidence.fixes[name], state).mean()) > MOST_OUTLIERS:
            yield f"warning: {share:.0%} of {name}'s fixes disagree with the rest; check their frame."
    for term in radios.terms(state.tracks, state.ids.tolist()):
        is_wild = term.residuals(state)[0] ** 2 > OUTLIER * term.variances(state)[0]
        for radio in np.unique(term.other).tolist():
            if (share := is_wild[term.other == radio].mean()) > MOST_OUTLIERS:
                yield f"warning: {share:.0%} of {term.robot}'s ranges to radio {radio} fit no path."
