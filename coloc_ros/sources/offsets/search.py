"""From the evidence of each pair of robots to the offsets of the team.

Robots are joined into groups, the surest pair first. All that two groups saw of each other counts together,
so a robot that each teammate only glimpsed can still be placed.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from coloc_ros.sources.arcs import usable_rows
from coloc_ros.sources.offsets.evidence import Curve, evidence, total
from coloc_ros.sources.offsets.traces import STEP, Trace
from coloc_ros.sources.recording import Recording

SURE = 0.999  # the probability from which a conclusion is drawn
AGREEMENT = 0.01  # the probability from which clocks are taken to agree, and are left as they are
TEMPERING = 0.7  # on the log-likelihood: windows share the errors of the sensor models
LATENCY = 0.1  # seconds, one sigma; sensors' delays look like an offset between clocks that agree
WIDEST = 2.0  # seconds, one sigma; a wider peak is no answer
REACH = round(4 * WIDEST / STEP)  # to each side of a peak
MOST_OBSERVERS = 6  # of one robot
SPARSEST = 2.0  # mean seconds between odometry messages, beyond which there is no path to match

Group = dict[str, int]  # by how many STEPs each robot's clock is ahead of the group's


class Offset(NamedTuple):
    seconds: float  # by which the robot's clock is ahead
    margin: float  # three sigmas, and for a clock that is left as it is, what it may be off by


class Findings(NamedTuple):
    reference: str  # the robot whose clock the offsets are from
    offsets: dict[str, Offset]  # of the robots that could be tied to it, itself among them
    untied: dict[str, Offset]  # of the others, each from a robot of its own group
    differing: list[str]  # those of the others whose clocks are known to be off


class _Match(NamedTuple):
    """Between two groups."""

    steps: int  # those at which two clocks are equal, if they may be
    best: int  # those that fit best
    margin: float
    probability: float
    agreement: float  # the probability that the clocks agree


def find_offsets(recording: Recording) -> Findings:
    curves, robots = _curves(recording), recording.team.robots
    shared = {name: 0 for name in robots if robots[name].shared_clock}
    groups = [*filter(None, [shared]), *({name: 0} for name in robots if name not in shared)]
    margins, matches = dict.fromkeys(robots, 0.0), dict[tuple[tuple[str, ...], ...], _Match]()

    def pairs() -> Iterator[tuple[_Match, Group, Group]]:
        place = {name: k for k, group in enumerate(groups) for name in group}
        linked = {(place[name], place[other]) for name in curves for other in curves[name]}
        for a, b in sorted(pair for pair in linked if pair[0] < pair[1]):
            key = (tuple(groups[a]), tuple(groups[b]))
            if key not in matches:
                matches[key] = _match(groups[a], groups[b], curves)
            yield matches[key], groups[a], groups[b]

    while sure := [pair for pair in pairs() if pair[0].probability > SURE]:
        match, group, other = min(sure, key=lambda pair: pair[0].margin)
        margins |= {name: math.hypot(margins[name], match.margin) for name in other}
        groups.remove(other)
        group |= {name: steps + match.steps for name, steps in other.items()}

    main = max(groups, key=len)
    at_odds = [(a, b) for match, a, b in pairs() if match.agreement < 1 - SURE]
    differing = {name for pair in at_odds for group in pair if group is not main for name in group}
    # The more of a team's clocks differ, the more likely two that are close are so by chance.
    most = max(Counter(main.values()).values())
    needed = 0.0 if most == len(main) else 0.5 if 2 * most > len(main) else 1.0
    for name in [name for name in main if name not in shared and len(main) > 2]:
        # The first to be joined were matched with only a few of the others.
        match = _match({other: main[other] for other in main if other != name}, {name: 0}, curves)
        if match.probability > SURE:
            main[name] = match.steps if match.agreement >= needed else match.best
            margins[name] = match.margin

    def offsets_in(group: Group) -> dict[str, Offset]:
        base = _reference(group, robots)
        return {
            name: Offset((group[name] - group[base]) * STEP, math.hypot(margins[name], margins[base]))
            for name in robots
            if name in group
        }

    others = (offsets_in(group) for group in groups if group is not main)
    untied = {name: offset for offsets in others for name, offset in offsets.items()}
    return Findings(_reference(main, robots), offsets_in(main), untied, sorted(differing))


def _reference(group: Group, order: Collection[str]) -> str:
    """The first of those whose clock the most robots share."""
    counts = Counter(group.values())
    return max((name for name in order if name in group), key=lambda name: counts[group[name]])


def traces_of(recording: Recording) -> dict[str, Trace]:
    team = recording.team
    return {
        name: Trace(log, team.robots[name], team.map.landmarks)
        for name, log in recording.logs.items()
        if len(t := usable_rows(log.odometry)[:, 0]) and np.ptp(t) < SPARSEST * len(t)
    }


def _curves(recording: Recording) -> dict[str, dict[str, Curve]]:
    """[a][b] is for the offset by which b's clock is ahead of a's."""
    traces, parts = traces_of(recording), defaultdict(list)
    counts = {name: Counter(trace.seen.tag.tolist()) for name, trace in traces.items()}
    for name, target in traces.items():
        for tag, on_base in recording.team.robots[name].tags.items():
            observers = [other for other in traces if other != name and counts[other][tag]]
            for other in sorted(observers, key=lambda other: -counts[other][tag])[:MOST_OBSERVERS]:
                if curve := evidence(traces[other], target, tag, on_base):
                    parts[other, name].append(curve)
                    parts[name, other].append(curve.mirrored())
    curves: dict[str, dict[str, Curve]] = {name: {} for name in recording.logs}
    for (a, b), both_ways in parts.items():
        curves[a][b] = total(both_ways)
    return curves


def _match(group: Group, other: Group, curves: dict[str, dict[str, Curve]]) -> _Match:
    """By how much the other group's clock is ahead."""
    between = [curves[a][b].moved(group[a] - other[b]) for a in group for b in other if b in curves[a]]
    if not between:
        return _Match(0, 0, math.inf, 0.0, 1.0)
    first, values = total(between)
    steps, values = first + np.arange(len(values)), TEMPERING * (values - values.max())
    # The offsets at which a robot of one group has the same clock as a robot of the other.
    equal = np.array(sorted({a - b for a in group.values() for b in other.values()}))
    nearest = equal[np.searchsorted((equal[1:] + equal[:-1]) / 2, steps)]
    apart = abs(steps - nearest) * STEP
    # Half of all clocks agree. The others are as likely to be seconds apart as minutes, or to be anywhere.
    by_scale = 1 / (apart + 1)
    differ = np.exp(values) * (by_scale / by_scale.sum() + 1 / len(steps)) / 4
    agree = np.exp(values - (apart / LATENCY) ** 2 / 2) * STEP / (LATENCY * math.sqrt(math.tau)) / 2
    everything = differ.sum() + agree.sum()

    top = int(np.argmax(posterior := differ + agree))
    peak = slice(max(top - REACH, 0), top + REACH + 1)
    mean = float(np.average(steps[peak], weights=np.exp(values[peak])))
    sigma = STEP * math.sqrt(np.average((steps[peak] - mean) ** 2, weights=np.exp(values[peak])) + 1 / 12)
    probability = float(posterior[peak].sum() / everything) if sigma < WIDEST else 0.0
    agreement = float(agree.sum() / everything)
    if agree[peak].sum() / everything < AGREEMENT:
        return _Match(round(mean), round(mean), 3 * math.hypot(sigma, LATENCY), probability, agreement)
    same = int(nearest[peak][np.argmax(agree[peak])])
    return _Match(same, round(mean), abs(mean - same) * STEP + 3 * sigma, probability, agreement)
