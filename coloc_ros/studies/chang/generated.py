"""Table 1 and Fig. 2."""

import numpy as np

from coloc_ros.reports.page import new_figure
from coloc_ros.studies.chang.experiment import DT, FILTERS, SLOTS, STEPS, Outcome, Trial, simulate
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Plot, Row, Section, Table, Target

TABLE_1 = {"LS-Cen": 23, "LS-CI": 6, "LS-BDA": 6, "GS-SCI": 2, "GS-CI": 2}
# Robot 1's final error and trace error, by an independent calculation.
EXPECTED = {
    "LS-Cen": (0.044, 0.046),
    "LS-BDA": (0.044, 0.047),
    "GS-SCI": (0.057, 0.075),
    "GS-CI": (0.058, 0.079),
}


def section(lab: Lab) -> Section:
    runs = 30 if lab.quick else 200
    trials = [Trial(name, runs, lab.rng("chang 6.1 world")) for name in FILTERS]
    outcomes = dict(zip(FILTERS, lab.map("chang 6.1", simulate, trials)))
    slack = 0.25 if lab.quick else 0.15
    rows = [
        Row(f"{name}: messages a slot", count, outcomes[name].messages, target=Target(count))
        for name, count in TABLE_1.items()
    ]
    for name, (error, trace_error) in EXPECTED.items():
        ours, paper = outcomes[name], "diverges" if name == "GS-SCI" else "about 0.05"
        error_target, trace_target = Target(error, relative=slack), Target(trace_error, relative=0.15)
        rows.append(Row(f"{name}: error (m)", paper, ours.error[-1], target=error_target))
        rows.append(Row(f"{name}: trace error (m)", None, ours.trace_error[-1], target=trace_target))
    # Whether the trace error still rises by 2% in the second half of the run.
    grows = {name: bool(o.trace_error[-1] > 1.02 * o.trace_error[SLOTS // 2]) for name, o in outcomes.items()}
    note = "Nobody sees robot 3, so it only dead-reckons. The authors' code has no replies."
    rows.append(Row("LS-CI, no replies: grows", True, grows["LS-CI, no replies"], note, Target(True)))
    note = "With the 6 messages of Table 1, robot 3 learns from the robots that it sees."
    rows.append(Row("LS-CI: grows", True, grows["LS-CI"], note, Target(False)))
    looser = bool(np.any(outcomes["GS-SCI"].trace_error > outcomes["GS-CI"].trace_error + 1e-12))
    note = "It is never looser than GS-CI, which Proposition 3 bounds. Both creep up as the robots stray."
    rows.append(Row("GS-SCI: diverges where GS-CI does not", True, looser, note, Target(False)))
    table = Table(
        "Robot 1's view of the team at the end. An honest NEES is 1 or less. `Never shared` goes on treating "
        "the noise of a sighting as independent after it has been sent.",
        ["Filter", "Messages a slot", "Error (m)", "Trace error (m)", "NEES"],
        [[name, o.messages, o.error[-1], o.trace_error[-1], o.nees] for name, o in outcomes.items()],
    )
    text = (
        f"Five robots, {runs} runs. Robots 1 and 4 see a landmark, 3 sees 1 and 2, and 4 sees 5. The "
        "global-state filters send from 4 to 3 and then from 3 to 1, with a weight of 0.8 on the receiver. "
        "The paper's text gives neither the time step nor the length of a run, so the settings are those of "
        "the authors' code."
    )
    return Section("Generated data (section 6.1)", text, rows, [table], [_figure_2(outcomes)])


def _figure_2(outcomes: dict[str, Outcome]) -> Plot:
    figure, t = new_figure(2.8), STEPS * DT * np.arange(1, SLOTS + 1)
    left, right = figure.subplots(1, 2)
    for name, outcome in outcomes.items():
        left.plot(t, outcome.error, label=name)
        right.plot(t, outcome.trace_error)
    left.set(xlabel="Time (s)", ylabel="Estimation error (m)", ylim=(0, None))
    right.set(xlabel="Time (s)", ylabel="Trace error (m)", ylim=(0, None))
    right.legend(*left.get_legend_handles_labels(), loc="center left", bbox_to_anchor=(1, 0.5))
    return Plot("Fig. 2: robot 1's error about the whole team, and the error that it expects.", figure)
