"""A run's notes, the gravest first, from the same findings as the doctor's."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from coloc_ros.agent.status import Health
from coloc_ros.core.landmarks import rigid_fit
from coloc_ros.core.se2 import Array
from coloc_ros.diagnosis.halt import REASONS, STALLED, UNCERTAIN
from coloc_ros.diagnosis.robot import CURES, is_stray, of_noise, of_rate, refused
from coloc_ros.diagnosis.tally import Cause
from coloc_ros.results.halts import Spell, halted_shares
from coloc_ros.results.result import Result, RobotResult
from coloc_ros.results.tag_gaps import TagGap
from coloc_ros.sources.recording import truth_share
from coloc_ros.wording import NUMBER, counted, grouped, listed, reason_in

ENOUGH_TRUTH = 0.9  # of a run; less than this is noted
MOSTLY = 0.5  # of a run
BRIEF_STALL = 0.01  # of a run; less than this is not noted
MOST_PLACES = 3  # in one note
FAR_OFF = 0.5  # metres of RMSE
LEFT_BY_FIT = 0.1  # of that; if a rigid fit leaves less, the truth may be in another frame
NO_POSE = "no robot ever had a pose"
WAYS_TO_A_POSE = (
    "a robot needs a `start`, a fix, ranges to three beacons, or to see two landmarks of the map or located "
    "teammates, or one whose facing is known; with no map, use `coloc survey` or --mapping"
)
UNAIDED = ("solo", "dead-reckoning")  # estimators that are meant to drift


def notes_of(
    result: Result, spells: Mapping[str, list[Spell]], gaps: list[TagGap]
) -> tuple[list[str], list[str]]:
    """Those that a reader of the figures must know, and the minor ones."""
    causes = sorted(_causes(result), key=lambda cause: -cause[0])
    findings = [(name, text) for name in result.robots for text in _findings(result, name)]
    notes = [
        *_without_pose(result),
        *result.notes,
        *(text for _, text, is_minor in causes if not is_minor),
        *_of_halts(spells),
        *grouped(findings),
        *_of_gaps([gap for gap in gaps if gap.halted], "A robot was halted for want of a tag"),
        *_of_truth(result),
        *_of_frame(result),
    ]
    minor_notes = [
        *(text for _, text, is_minor in causes if is_minor),
        *result.minor_notes,
        *_of_gaps([gap for gap in gaps if not gap.halted], "A tag is lacking"),
    ]
    return notes, minor_notes


def _of_halts(spells: Mapping[str, list[Spell]]) -> Iterator[str]:
    """Being lost, or never having a pose, has a note of its own."""
    shares = {name: halted_shares(each) for name, each in spells.items()}
    for word, least in ((UNCERTAIN, 0.0), (STALLED, BRIEF_STALL)):
        halted = {name: each[word] for name, each in shares.items() if each.get(word, 0.0) > least}
        if halted:
            share = f"{'up to ' * (len(halted) > 1)}{max(halted.values()):.1%}"
            yield f"{listed(halted)}: was halted for {share} of the run, because {REASONS[word]}"


def _of_gaps(gaps: list[TagGap], headline: str) -> Iterator[str]:
    places = [f"({gap.at[0]:.1f}, {gap.at[1]:.1f})" for gap in gaps]
    if places:
        where = f"on {len(gaps)} stretches" if gaps[1:] else f"on {gaps[0].length:.1f} m"
        yield f"{headline} {where} of the routes; add one in view of {listed(places, MOST_PLACES)}."


def _without_pose(result: Result) -> Iterator[str]:
    names = [name for name, robot in result.robots.items() if robot.span is None]
    if len(names) == len(result.robots):
        yield f"WARNING: {NO_POSE}, so this result is empty; {WAYS_TO_A_POSE}."
    elif names:
        yield f"{listed(names)} never had a pose; {WAYS_TO_A_POSE}."


def _causes(result: Result) -> Iterator[tuple[float, str, bool]]:
    """For each, over the whole team: its share of its input, its note, and whether that is minor."""
    by_reason: dict[tuple[str, str], dict[str, Cause]] = defaultdict(dict)
    for name, robot in result.robots.items():
        for key, cause in robot.tally.causes.items():
            by_reason[key][name] = cause
    for (kind, _), causes in by_reason.items():
        verdicts = sum((Counter(result.robots[name].verdicts.get(kind)) for name in causes), Counter[str]())
        first = min(causes.values(), key=lambda cause: cause.first)
        text, count = next(iter(first.texts)), sum(cause.count for cause in causes.values())
        if count:
            tally = counted(count, "time") + (f" in {verdicts.total():,}" if verdicts else "")
        else:
            count = refused(verdicts)
            tally = f"{count:,} of {verdicts.total():,} were not used, for all reasons"
        if "not in the team file" in text:
            ids = {
                number for cause in causes.values() for each in cause.texts for number in NUMBER.findall(each)
            }
            tally += f"; the ids are {listed(sorted(ids, key=lambda id: (len(id), id)))}" * (len(ids) > 1)
        note = f"{listed(causes)}, first at {max(first.first - result.start, 0):.0f} s: {text} ({tally})"
        yield count / verdicts.total() if verdicts else 1.0, note, is_stray(kind, count, verdicts.total())


def _findings(result: Result, name: str) -> Iterator[str]:
    robot, settings = result.robots[name], result.team.robots[name]
    told = {reason for _, reason in robot.tally.causes}
    told |= {reason_in(fault.text) for fault in robot.faults}
    yield from (f"at the end, {text}" for text in robot.tally.problems if reason_in(text) not in told)
    if times := sum(health == Health.LOST for _, health in robot.health):
        yield f"was lost {counted(times, 'time')}; {CURES[Health.LOST]}"
    if settings.estimator not in UNAIDED and settings.budget and _share(robot, result.end) > MOSTLY:
        yield f"was dead-reckoning for most of the run; {CURES[Health.DEAD_RECKONING]}"
    if robot.span and (span := robot.span[1] - robot.span[0]) > 0:
        yield from of_rate("odometry", sum(robot.verdicts.get("odometry", {}).values()) / span)
    yield from of_noise(robot.tally.innovations, robot.faults)


def _share(robot: RobotResult, end: float) -> float:
    """Of its time, that it was dead-reckoning."""
    ends = [*(t for t, _ in robot.health[1:]), end]
    spent = sum(
        until - t for (t, health), until in zip(robot.health, ends) if health == Health.DEAD_RECKONING
    )
    return spent / (end - robot.health[0][0]) if spent > 0 else 0.0


def _of_truth(result: Result) -> Iterator[str]:
    """An error from a part of the run, or of the team, must not pass for that of the whole."""
    shares = {
        name: truth_share(robot.truth, result.start, result.end) for name, robot in result.robots.items()
    }
    short = ", ".join(f"{name} {share:.0%}" for name, share in shares.items() if share < ENOUGH_TRUTH)
    if short and any(len(robot.truth) for robot in result.robots.values()):
        truth = "a reference" if result.reference else "ground truth"
        yield f"Errors are scored only where there is {truth}. Of the run, that is: {short}."


def _of_frame(result: Result) -> Iterator[str]:
    """A surveyed or mapped frame is seldom the truth's, and then the errors say nothing."""
    points, onto = result.paired_positions()
    if not len(points) or (before := _rms(np.hypot(*(points - onto).T))) < FAR_OFF:
        return
    # A robot that hardly moves fits anywhere, so the fit must be close beside the paths' size too.
    size = _rms(np.hypot(*(onto - onto.mean(axis=0)).T))
    if (after := _rms(rigid_fit(points, onto)[1])) < LEFT_BY_FIT * min(before, size):
        truth = "reference" if result.reference else "ground truth"
        yield (
            f"The {truth} may be in another frame than the map, as after a survey: "
            f"one rigid fit of all the paths would leave an RMSE of {after:.3f} m. The errors are without it."
        )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
