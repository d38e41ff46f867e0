"""The selectors that robots run: how near the best choice they come, what they cost, and what suits gs-ci."""

import time
from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from coloc_ros.core.se2 import Array
from coloc_ros.selection.brute_force import brute_force, log_det_after
from coloc_ros.selection.catalog import SELECTORS
from coloc_ros.selection.protocol import Candidate
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Row, Section, Table, Target
from coloc_ros.studies.team_runs import SETTING, scores_of, table_of
from coloc_ros.studies.yan.experiment import Trial, lattice, sighting_noise, simulate
from coloc_ros.studies.yan.schedules import HELD, theorem1_bound

Case = tuple[Array, list[Candidate]]  # what robot 1 knows as it chooses
Choose = Callable[[Array, Sequence[Candidate], int], object]
COMPARED = ("algorithm1", "log-det", "own-trace", "nearest", "random")
# Robots and budget: the milliseconds of the greedy rival and of Algorithm 1.
TABLE_II = {
    (9, 1): (19.42, 3.05),
    (9, 3): (52.66, 3.09),
    (9, 5): (75.42, 3.18),
    (15, 2): (555.9, 8.52),
    (15, 5): (1209.0, 8.53),
    (15, 8): (1524.0, 8.57),
}


def cases_of(lab: Lab, size: int, count: int) -> list[Case]:
    """Teams that have looked at each other at random for 10 s, and so are correlated in many ways."""
    world = lattice(count, random := lab.rng("yan cases", size), size, [(10, range(1, size + 1, 2))])
    outcome = simulate(Trial(world, HELD, 1, random), random)

    def candidates(offsets: Array) -> list[Candidate]:
        others = enumerate(offsets[1:], start=1)
        return [Candidate(j, False, float(np.hypot(*d)), j, sighting_noise(d)) for j, d in others]

    return [(P, candidates(x - x[0])) for x, P in zip(outcome.x, outcome.P)]


def optimum_section(lab: Lab) -> Section:
    cases, generator = cases_of(lab, 9, 10 if lab.quick else 200), Random(lab.seed)
    shares: dict[tuple[str, int], list[float]] = {(name, q): [] for name in COMPARED for q in (1, 3)}
    margins = []
    for P, candidates in cases:
        before = log_det_after(P, [])
        for q in (1, 3):
            best = before - log_det_after(P, brute_force(P, candidates, q))
            for name in COMPARED:
                picks = SELECTORS[name](P, candidates, q, generator).picks
                after = log_det_after(P, [c for c in candidates if c.tag in picks])
                shares[name, q].append((before - after) / best)
        r_c = max(np.trace(np.asarray(c.noise)) for c in candidates)
        margins += [theorem1_bound(P, 0, r_c)[c.tag] - log_det_after(P, [c]) for c in candidates]
    holds, is_optimal = bool(min(margins) >= 0), min(shares["log-det", 1]) > 1 - 1e-9
    rows = [
        Row("Theorem 1's bound holds", True, holds, f"In {len(margins)} sightings.", Target(True)),
        Row("Greedy log det is optimal at q = 1", None, is_optimal, target=Target(True)),
        Row(
            "Greedy log det keeps 1 - 1/e of the optimum at q = 3",
            None,
            min(shares["log-det", 3]) > 1 - 1 / np.e,
            "The gain is submodular, so it must.",
            Target(True),
        ),
    ]
    table = Table(
        "The fall in log det P, as a share of the greatest possible.",
        ["Selector", "q = 1, mean", "q = 1, least", "q = 3, mean", "q = 3, least"],
        [
            [name, *(float(f(shares[name, q])) for q in (1, 3) for f in (np.mean, np.min))]
            for name in COMPARED
        ],
    )
    text = f"One robot of nine chooses once, in {len(cases)} teams. Brute force solves eq. 11 exactly."
    return Section("Against the optimum", text, rows, [table])


def by_determinants(P: Array, candidates: Sequence[Candidate], budget: int) -> list[Candidate]:
    """The greedy rival at the cost of Remark 1: the whole determinant, for each candidate at each pick."""
    picks: list[Candidate] = []
    for _ in range(budget):
        left = [c for c in candidates if all(c is not pick for pick in picks)]
        picks.append(min(left, key=lambda c: log_det_after(P, [*picks, c])))
    return picks


def time_section(lab: Lab) -> Section:
    def milliseconds(choose: Choose, size: int, q: int) -> float:
        rounds = []
        for _ in range(1 if lab.quick else 5):
            began = time.thread_time()
            for P, candidates in cases[size]:
                choose(P, candidates, q)
            rounds.append(1000 * (time.thread_time() - began) / len(cases[size]))
        return min(rounds)

    def selector(name: str) -> Choose:
        return lambda P, candidates, q: SELECTORS[name](P, candidates, q, generator)

    cases = {size: cases_of(lab, size, 3 if lab.quick else 20) for size in (9, 15)}
    generator, ways = Random(0), (selector("algorithm1"), selector("log-det"), by_determinants)
    times = {key: [milliseconds(choose, *key) for choose in ways] for key in TABLE_II}
    ratios = {key: rival / quick for key, (quick, _, rival) in times.items()}
    rows = [
        Row(f"N = {size}, q = {q}: the rival's time over Algorithm 1's", rival / quick, ratios[size, q])
        for (size, q), (rival, quick) in TABLE_II.items()
    ]
    table = Table(
        "CPU time for one robot's choice. Unlike the rest of this page, it varies between runs and machines.",
        ["N", "q", "Algorithm 1 (ms)", "log-det (ms)", "Whole determinants (ms)", "log-det over Algorithm 1"],
        [[*key, *spent, spent[1] / spent[0]] for key, spent in times.items()],
    )
    text = (
        "The paper's rival takes the determinant of the team's covariance for each candidate at each pick, "
        "as it does in the ratios below. The `log-det` selector makes the same choices from 2 by 2 "
        "determinants. At these sizes, times in Python and in the paper's MATLAB are mostly the cost of "
        "calls, so the ratios differ."
    )
    return Section("Run time (Table II)", text, rows, [table])


def gs_ci_section(lab: Lab) -> Section:
    scores = scores_of(lab, "yan on gs-ci", {name: {"selector": name, "budget": 1} for name in COMPARED})
    rmse = {name: score.rmse for name, score in scores.items()}
    rows = [
        Row(f"On gs-ci, `{name}` beats `{rival}`", None, rmse[name] < rmse[rival], target=Target(True))
        for name, rival in (("algorithm1", "random"), ("own-trace", "random"), ("random", "log-det"))
    ]
    table = table_of("Selector", scores)
    text = (
        f"{SETTING} The budget is 1. A teammate's block is always loose, so `log-det` spends the budget on "
        "teammates, and neglects the landmarks that the robot itself needs."
    )
    return Section("Selectors on GS-CI", text, rows, [table])
