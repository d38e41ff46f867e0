"""Fig. 1 to 4: what each schedule achieves."""

import numpy as np
from matplotlib.figure import Figure

from coloc_ros.reports.page import new_figure
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Plot, Row, Section, Table, Target
from coloc_ros.studies.yan.experiment import DT, Outcome, Trial, World, lattice, recorded, simulate
from coloc_ros.studies.yan.schedules import ALGORITHM1, FRESH, GREEDY, HELD

SCHEDULES = (HELD, ALGORITHM1, FRESH, GREEDY)
ALONE, EVERY = ("Dead reckoning", 0), ("Every sighting", 8)
Case = tuple[str, int]  # a schedule, and its budget q
CASES = [ALONE, *((schedule, q) for q in (1, 3) for schedule in SCHEDULES), EVERY]

# By an independent calculation: the final log det and summed squared error; and on real data, the log det.
SIMULATED = {
    ALONE: (-24.3, 4.9),
    (HELD, 1): (-76.2, 0.688),
    (ALGORITHM1, 1): (-90.9, 0.274),
    (FRESH, 1): (-96.2, 0.223),
    (GREEDY, 1): (-96.6, 0.223),
    (HELD, 3): (-99.0, 0.252),
    (ALGORITHM1, 3): (-104.4, 0.163),
    (FRESH, 3): (-108.1, 0.141),
    (GREEDY, 3): (-108.4, 0.132),
    EVERY: (-118.6, 0.102),
}
RECORDED = {
    (ALGORITHM1, 1): -67.0,
    (GREEDY, 1): -70.1,
    (ALGORITHM1, 3): -76.0,
    (GREEDY, 3): -76.8,
    EVERY: -78.4,
}
# On real trajectories the paper's text lets every robot look all the time. The authors' code has these turns.
TURNS = (
    (60, (1, 3, 5)),
    (105, (2, 4)),
    (120, (1, 5)),
    (180, (3, 4)),
    (195, (1,)),
    (240, (2, 3)),
    (285, (1, 4)),
    (300, (4,)),
)


def simulated_section(lab: Lab) -> Section:
    runs = 50 if lab.quick else 200  # the tolerances are those of a mean over 50
    cases = [case for case in CASES if case[1] < 3] if lab.quick else CASES
    outcomes = _outcomes(lab, "yan simulated", lattice(runs, lab.rng("yan world")), cases)
    rows = []
    for case, ours in outcomes.items():
        log_det, error = Target(SIMULATED[case][0], 1.5), Target(SIMULATED[case][1], relative=0.3)
        rows += [
            Row(f"{_name(case)}: log det", None, float(ours.log_det[-1]), target=log_det),
            Row(f"{_name(case)}: squared error (m²)", None, float(ours.squared_error[-1]), target=error),
        ]
    ours, held, fresh = (outcomes[schedule, 1].log_det[-1] for schedule in (ALGORITHM1, HELD, FRESH))
    rows += [
        Row("Algorithm 1 beats a random choice held for 5 s", True, bool(ours < held), target=Target(True)),
        Row(
            "Algorithm 1 beats a fresh random choice",
            None,
            bool(ours < fresh),
            "The paper's random rival looks at the same robot 50 times in a row, which is why it loses.",
            Target(False),
        ),
    ]
    table = Table(
        "At 100 s. An honest NEES is 1. Sightings in one step share a compass error, which eq. 8 leaves "
        "out, and a bearing's noise shortens the mean offset. Both tell more as sightings are added.",
        ["Schedule", "NEES"],
        [[_name(case), outcome.nees] for case, outcome in outcomes.items()],
    )
    plots = [
        Plot("Fig. 2: the mean log determinant of the team's covariance.", _curves(outcomes, "log_det")),
        Plot("Fig. 3: the squared error, summed over the team.", _curves(outcomes, "squared_error")),
        _figure_4(outcomes[ALGORITHM1, 1 if lab.quick else 3]),
    ]
    text = (
        f"Nine robots on a 3 by 3 lattice, with no landmarks, for 100 s and {runs} runs. Table I says who "
        "may look, and q is how many teammates each may look at in a step. The paper gives curves, but no "
        "numbers. It plots the log of the mean determinant; this is the mean of the log, which one run "
        "cannot dominate."
    )
    return Section("Monte Carlo simulation", text, rows, [table], plots)


def recorded_section(lab: Lab) -> Section:
    title = "Real trajectories"
    if lab.dataset7 is None:
        return Section(title, "This needs UTIAS sub-dataset 7: add --mrclam FOLDER.")
    runs, cases = (1, [(ALGORITHM1, 1), (GREEDY, 1)]) if lab.quick else (10, CASES[1:])
    outcomes = _outcomes(lab, "yan recorded", recorded(lab.dataset7, [(300, range(1, 6))], runs), cases)
    targets = {case: Target(log_det, 0.5) for case, log_det in RECORDED.items()}
    rows = [
        Row(f"UTIAS, {_name(case)}: log det", None, float(outcome.log_det[-1]), target=targets.get(case))
        for case, outcome in outcomes.items()
    ]
    if not lab.quick:
        rivals = [(ALGORITHM1, 1), (HELD, 1)]
        in_turns = _outcomes(lab, "yan recorded, in turns", recorded(lab.dataset7, TURNS, runs), rivals)
        for how, found in (("all looking", outcomes), ("in the turns of the authors' code", in_turns)):
            ours, held = (found[case].log_det.mean() for case in rivals)
            note = f"At q = 1, the mean log det over the run is {ours:.1f} against {held:.1f}."
            rows.append(
                Row(f"UTIAS, {how}: Algorithm 1 beats a held random choice", True, bool(ours < held), note)
            )
    text = (
        f"The first 300 s of sub-dataset 7, {runs} times. As in the paper, every robot may see every other "
        "at every step, so the sightings are made from ground truth, and none of the recorded ones is used. "
        "A held choice lasts 30 s."
    )
    plot = Plot("Fig. 1: the log determinant of the team's covariance.", _curves(outcomes, "log_det"))
    return Section(title, text, rows, plots=[plot])


def _outcomes(lab: Lab, label: str, world: World, cases: list[Case]) -> dict[Case, Outcome]:
    trials = [Trial(world, schedule, q, lab.rng(f"{label} noise")) for schedule, q in cases]
    return dict(zip(cases, lab.map(label, simulate, trials)))


def _name(case: Case) -> str:
    return case[0] if case in (ALONE, EVERY) else f"{case[0]}, q = {case[1]}"


def _curves(outcomes: dict[Case, Outcome], field: str) -> Figure:
    figure = new_figure(2.8)
    axes = figure.subplots()
    for case, outcome in outcomes.items():
        values, (schedule, q) = getattr(outcome, field), case
        color = f"C{SCHEDULES.index(schedule)}" if schedule in SCHEDULES else "black"
        axes.plot(
            DT * np.arange(1, len(values) + 1), values, "-" if q > 1 else ":", color=color, label=_name(case)
        )
    label, scale = ("log det P", "linear") if field == "log_det" else ("Squared error (m²)", "log")
    axes.set(xlabel="Time (s)", ylabel=label, yscale=scale)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _figure_4(outcome: Outcome) -> Plot:
    figure, (t, observer, seen) = new_figure(2.6), outcome.picks.T
    axes = figure.subplots()
    for robot, marker in ((3, "x"), (6, "o"), (9, "+")):
        shown = (observer == robot) & (np.round(t / DT) % 20 == 0)
        axes.plot(t[shown], seen[shown], marker, fillstyle="none", label=f"Robot {robot}")
    axes.set(xlabel="Time (s)", ylabel="Robot looked at", yticks=range(1, 10))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return Plot("Fig. 4: Algorithm 1's choices in one run, every 2 s.", figure)
