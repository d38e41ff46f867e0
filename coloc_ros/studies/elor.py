"""The experiments of Elor and Bruckstein, whose figure and equation numbers these are."""

from typing import NamedTuple

import numpy as np

from coloc_ros.analysis.swarm.prediction import Swarm, landmark_probability, mean_error, meeting_probability
from coloc_ros.analysis.swarm.simulator import Outcome, pooled, simulate
from coloc_ros.core.se2 import Array
from coloc_ros.studies import elor_plots as plots
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Row, Section, Study, Table, Target

STEPS, BATCH = 5000, 5  # runs that are simulated as one array
PLAIN, MARKED = Swarm(), Swarm(landmarks=1)
LARGE = Swarm(robots=1000, area=10 * PLAIN.area)
AVERAGING, PAIRWISE, FULL = "error-averaging", "pairwise-kalman", "full-kalman"
WALLED = ("nine-rooms", "box", "ring")


class Experiment(NamedTuple):
    swarm: Swarm
    world: str
    steps: int
    runs: int
    filters: tuple[str, ...] = (AVERAGING,)


def run(lab: Lab) -> Study:
    many, few, short = (2, 1, 1000) if lab.quick else (50, 5, STEPS)
    experiments = {
        "torus": Experiment(PLAIN, "torus", STEPS, many, (AVERAGING, PAIRWISE)),
        "landmark": Experiment(MARKED, "torus", STEPS, many, (AVERAGING, PAIRWISE)),
        "full": Experiment(PLAIN, "torus", short, few, (AVERAGING, FULL)),
        **{world: Experiment(PLAIN, world, short, few) for world in WALLED},
        "50 robots": Experiment(Swarm(robots=50), "torus", short, 1),
        "200 robots": Experiment(Swarm(robots=200), "torus", short, 1),
        "1000 robots": Experiment(LARGE, "torus", short // 2, 1),
    }
    batches = [
        (name, one._replace(runs=min(BATCH, one.runs - first)))
        for name, one in experiments.items()
        for first in range(0, one.runs, BATCH)
    ]
    outcomes = lab.map("Swarms", _simulate, [batch for _, batch in batches])
    found = {
        name: pooled([o for (key, _), o in zip(batches, outcomes) if key == name]) for name in experiments
    }
    return Study(
        "Error averaging in a swarm",
        "Elor and Bruckstein: A Thermodynamic Approach to the Analysis of Multi-Robot Cooperative "
        "Localization Under Independent Errors",
        [_meetings(found), _torus(found), _landmark(found["landmark"]), _walls(found), _kalman(found)],
    )


def _simulate(one: Experiment, rng: np.random.Generator) -> Outcome:
    return simulate(one.swarm, one.world, one.steps, rng, one.runs, one.filters)


def printed(swarm: Swarm, steps: Array) -> tuple[Array, Array]:
    """The variance and covariance by the paper's closed forms: eq. 30 and 31, or eq. 42 and 43."""
    span = np.full(len(steps), 0.5 / landmark_probability(swarm)) if swarm.landmarks else steps
    covariance = swarm.step_variance / swarm.robots * span
    return 2 * swarm.step_variance / meeting_probability(swarm) + covariance, covariance


def _last(outcome: Outcome, name: str = AVERAGING) -> list[float]:
    return [float(curve[-1].mean()) for curve in outcome.curves[name]]


def _meetings(found: dict[str, Outcome]) -> Section:
    p_r, p_l, marked = meeting_probability(MARKED), landmark_probability(MARKED), found["landmark"]
    branch = "Eq. {} takes the wrong branch of the arcsine; we integrate the area that a moving disc sweeps."
    rows = [
        Row("Chance of a meeting, calculated", None, p_r, branch.format(10), Target(0.0719893, 1e-7)),
        Row("Chance of a meeting, simulated", None, marked.meeting_rate, target=Target(p_r, relative=0.03)),
        Row("Chance of a landmark, calculated", None, p_l, branch.format(53), Target(5.97211e-4, 1e-9)),
        Row("Chance of a landmark, simulated", None, marked.landmark_rate, target=Target(p_l, relative=0.15)),
    ]
    text = (
        "100 robots on a torus of 100 by 100 sense each other within 3, drive 1 a step, and add a variance "
        "of 0.01 a step. Each takes a new heading once in 100 steps. "
        "A meeting is the step on which a pair comes into reach."
    )
    sizes = {50: found["50 robots"], 100: found["torus"], 200: found["200 robots"]}
    return Section("Section 3: meetings", text, rows, plots=[plots.free_times(sizes)])


def _torus(found: dict[str, Outcome]) -> Section:
    outcome, large = found["torus"], found["1000 robots"]
    theory, (variance, covariance, error) = printed(PLAIN, outcome.steps), _last(outcome)
    large_theory = printed(LARGE, large.steps)
    rows = [
        Row("Variance", theory[0][-1], variance, target=Target(0.766, relative=0.08)),
        Row("Covariance", theory[1][-1], covariance, target=Target(0.497, relative=0.02)),
        Row(
            "Mean error",
            mean_error(theory[0][-1]),
            error,
            "By eq. 47; its twin in section 2 lacks the root of the variance. "
            "The robots share most of their error, so this mean is noisy.",
        ),
        Row(
            f"Variance of 1,000 robots at the same density, at step {large.steps[-1]}",
            large_theory[0][-1],
            _last(large)[0],
            "The formula takes every meeting to be with a stranger, whatever the area.",
        ),
    ]
    text = f"At step {STEPS}, over {outcome.runs} runs. The paper has only plots, so we quote its formulas."
    plot = plots.growth("Fig. 4 and 5: a torus with no landmark.", outcome, theory)
    return Section("Section 4: no landmark", text, rows, plots=[plot])


def _landmark(outcome: Outcome) -> Section:
    theory, (variance, covariance, error) = printed(MARKED, outcome.steps), _last(outcome)
    nearby = "Eq. 33 treats the robots that reach the landmark as typical of all, and neglects the diagonal."
    rows = [
        Row("Variance with a landmark", theory[0][-1], variance, target=Target(0.365, relative=0.25)),
        Row("Covariance with a landmark", theory[1][-1], covariance, nearby, Target(0.094, relative=0.25)),
        Row("Mean error with a landmark", mean_error(theory[0][-1]), error),
    ]
    plot = plots.growth("Fig. 6: a torus with one landmark.", outcome, theory)
    return Section("Section 5: one landmark", "One landmark bounds every robot's error.", rows, plots=[plot])


def _walls(found: dict[str, Outcome]) -> Section:
    gaps = {world: _last(found[world])[0] - _last(found[world])[1] for world in ("torus", *WALLED)}
    formula = 2 * PLAIN.step_variance / meeting_probability(PLAIN)
    wider = all(gaps[world] > gaps["torus"] for world in WALLED)
    table = Table(
        f"The gap between variance and covariance, which eq. 31 puts at {formula:.3f}.",
        ["World", "Gap", "Over eq. 31", "Chance of a meeting"],
        [[world, gap, gap / formula, found[world].meeting_rate] for world, gap in gaps.items()],
    )
    return Section(
        "Section 6: walls",
        "The paper gives no sizes for these worlds. Ours have the same open area as the torus.",
        [Row("Walls widen the gap", True, wider, target=Target(True))],
        [table],
        [plots.walls({world: found[world] for world in WALLED}, printed(PLAIN, found["box"].steps))],
    )


def _kalman(found: dict[str, Outcome]) -> Section:
    torus, marked, full = found["torus"], found["landmark"], found["full"]
    lead = (torus.curves[PAIRWISE].variance - torus.curves[AVERAGING].variance).mean(1)
    overtakes = int(torus.steps[lead < 0][-1])
    beats_full = bool((full.curves[AVERAGING].variance < full.curves[FULL].variance).any())
    rows = [
        Row(
            "Step at which averaging overtakes the pairwise filter",
            500,
            overtakes,
            "By the exact variance. The paper plots sampled errors, which are noisy.",
            Target(1275, 275),
        ),
        Row(
            "With a landmark, the pairwise filter stays ahead",
            True,
            _last(marked, PAIRWISE)[0] < _last(marked)[0],
            target=Target(True),
        ),
        Row(
            "Averaging ever beats a full Kalman filter",
            "in some cases",
            beats_full,
            "The paper's filter corrects only the two who meet. "
            f"A full one ends at a variance of {_last(full, FULL)[0]:.3f}, against {_last(full)[0]:.3f}.",
            Target(False),
        ),
    ]
    text = "The paper's rival weights each meeting by eq. 49. Both filters get the same meetings and noise."
    return Section("Section 7: against Kalman filters", text, rows, plots=[plots.rivals(torus, marked)])
