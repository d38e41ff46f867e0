"""A first, rough state of the team, with whatever would spoil it left out."""

import numpy as np

from coloc_ros.calibration.robot import priors_of
from coloc_ros.calibration.validation import FEWEST as FEWEST_TO_JUDGE
from coloc_ros.calibration.validation import failure_of
from coloc_ros.errors import ColocError
from coloc_ros.smoothing.guess import guess
from coloc_ros.smoothing.state import State
from coloc_ros.survey.control import Control
from coloc_ros.survey.evidence import Evidence
from coloc_ros.survey.groups import Group, tied
from coloc_ros.survey.growth import grown
from coloc_ros.survey.joint import Joint
from coloc_ros.survey.screening import FEWEST, FEWEST_TO_MAP

ATTEMPTS = 8  # beside one for each robot; each leaves out the worst of what spoilt the last
NO_PLACE = "its ranges fit more than one path, or none; drive in curves, within reach of three other radios"


def first_state(evidence: Evidence, control: Control) -> tuple[State, list[Group], Joint]:
    """It is of the first of the groups, and solves that problem. Nothing ties the other groups to it."""
    for _ in range(ATTEMPTS + len(evidence.drives)):
        if len(evidence.failures) == len(evidence.drives):
            raise ColocError(_why_no_map(evidence))
        groups, parts, started = tied(evidence, control)
        joint = Joint(evidence, control, groups[0].is_anchored, started, is_rough=True)
        if guessed := _guessed(joint, groups[0], parts):
            state = joint.solve(guessed).state
            if not (_drop_a_robot(evidence, state) or evidence.review(state)):
                return state, groups, joint
    raise ColocError("the sightings agree on no one map; check that no two tags share an id")


def _guessed(joint: Joint, group: Group, parts: list[Group]) -> State | None:
    """None if something had to be left out."""
    evidence, radios = joint.evidence, joint.evidence.radios
    drives = {name: drive for name, drive in evidence.drives.items() if name in group.robots}
    beacons = radios.beacons(drives)
    points = dict.fromkeys(evidence.landmarks(drives) | beacons, (0.0, 0.0))
    has_ranges = bool(radios.terms(drives, beacons))
    if not (group.is_anchored or len(points) > 1 or has_ranges or radios.unplaced):
        raise ColocError(_why_no_map(evidence))
    state = State.start(drives, evidence.first_models, points)
    facing_x = [_busiest_slot(evidence, state, part) for part in parts if not part.is_anchored]
    state = guess(joint.problem(state, []), state, facing_x)
    if not has_ranges:
        return state

    known = beacons.intersection(joint.known(state))
    first, *loose = parts if parts[0].is_anchored == group.is_anchored else [Group(set(), set()), *parts]
    loose += [Group(set(), {point}) for point in sorted(beacons - known)]
    views = evidence.landmark_views(state)
    adrift = [its.robot for its in views if len(its.seen) < FEWEST and its.robot not in evidence.fixes]
    state, lost = grown(state, joint, Group(first.robots, first.points | known), loose, adrift)
    radios.unplaced |= {point for part in lost if not part.robots for point in part.points}
    evidence.failures |= {name: NO_PLACE for part in lost for name in sorted(part.robots)}
    return None if lost else state


def _busiest_slot(evidence: Evidence, state: State, group: Group) -> int:
    """That of the group's pose from which the most landmarks are seen."""
    seen = {name: evidence.seen(name).only(state.ids) for name in sorted(group.robots)}
    slots = np.concatenate([state.tracks[name].slots_near(its.t) for name, its in seen.items()])
    return int(np.bincount(slots).argmax() if len(slots) else state.tracks[min(seen)].slots[0])


def _drop_a_robot(evidence: Evidence, state: State) -> bool:
    """The worst of those whose sensors fit no model, if there are any."""
    failures = []
    for views in evidence.landmark_views(state):
        fitted = priors_of(evidence.given[views.robot], views.seen)
        if len(views.seen) >= FEWEST_TO_JUDGE and (failure := failure_of(views, state, fitted)):
            failures.append((np.median(abs(views.residuals(state)[1])), views.robot, failure))
    if failures:
        _, name, failure = max(failures)
        evidence.failures[name] = failure
    return bool(failures)


def _why_no_map(evidence: Evidence) -> str:
    for name, failure in evidence.failures.items():
        return f"{name} fits no map: {failure}"
    if evidence.unsteady:
        return f"tag {min(evidence.unsteady)} is seen in several places; check that no two tags share an id"
    if not any(len(seen.without(evidence.owners)) for seen in evidence.sightings.values()):
        return "no robot saw any tag, other than its teammates'; see what was read with `coloc check`"
    return f"a map needs a robot that saw two tags, {FEWEST_TO_MAP} times each; drive slowly past them"
