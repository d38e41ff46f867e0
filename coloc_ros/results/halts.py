"""When each robot of a result was told to halt, by the rule of a node's `halt` topic."""

import math
from collections import defaultdict

import numpy as np

from coloc_ros.agent.status import Health
from coloc_ros.core.se2 import Array
from coloc_ros.diagnosis.halt import MAY_DRIVE, judge, largest_sigma, stalls_after
from coloc_ros.results.result import Result

Spell = tuple[float, float, str]  # from, until, and the word that the topic `health` had


def spells_of(result: Result, name: str) -> list[Spell]:
    """They fill the time that is scored. A smoothed path has none, since no estimator ran."""
    robot, settings = result.robots[name], result.team.robots[name]
    if not robot.health:
        return []
    track, changes = robot.track, [t for t, _ in robot.health]
    stalls = track[:, 0] + stalls_after(settings)
    stalls = stalls[stalls < np.append(track[1:, 0], np.inf)]
    edges = np.unique(np.concatenate([[result.start, result.end], track[:, 0], stalls, changes]))
    edges = edges[(edges >= result.start) & (edges <= result.end)]
    middles = (edges[:-1] + edges[1:]) / 2
    newest = np.searchsorted(track[:, 0], middles) - 1
    ages = middles - np.append(track[:, 0], -np.inf)[newest]
    sigmas = np.append(largest_sigma(*track[:, 4:7].T), np.inf)[newest]
    # A recorder may hear a robot's poses before its first report.
    healths = [Health.TRACKING.value, *(health for _, health in robot.health)]
    rows = zip(edges.tolist(), np.searchsorted(changes, middles).tolist(), ages.tolist(), sigmas.tolist())
    starts, word = [], ""
    for t, change, age, sigma in rows:
        health = Health.WAITING.value if math.isinf(age) and healths[change] in MAY_DRIVE else healths[change]
        if word != (word := judge(health, age, sigma, word, settings)):
            starts.append((t, word))
    ends = [*(t for t, _ in starts[1:]), result.end]
    return [(t, until, word) for (t, word), until in zip(starts, ends)]


def halted_shares(spells: list[Spell]) -> dict[str, float]:
    """Of the whole time, by reason."""
    shares: defaultdict[str, float] = defaultdict(float)
    for t, until, word in spells:
        if word not in MAY_DRIVE:
            shares[word] += (until - t) / (spells[-1][1] - spells[0][0])
    return dict(shares)


def words_at(spells: list[Spell], times: Array) -> list[str]:
    """Empty where there is no spell."""
    words = ["", *(word for _, _, word in spells)]
    return [words[k] for k in np.searchsorted([t for t, _, _ in spells], times, side="right").tolist()]
