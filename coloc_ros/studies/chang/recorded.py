"""Section 6.2 and Fig. 3, with whole agents on UTIAS sub-dataset 7."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from coloc_ros.config.options import RunOptions, apply_options
from coloc_ros.core.se2 import Array
from coloc_ros.offline.runner import run_offline
from coloc_ros.reports.page import new_figure
from coloc_ros.results.metrics import team_errors
from coloc_ros.sources.loading import open_source
from coloc_ros.sources.recording import Recording, truth_at
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.study import Plot, Row, Section, Table, Target

TITLE = "Real data (section 6.2)"
LINKS = [(a, b) for a in (1, 2, 3) for b in (4, 5)]


class Outcome(NamedTuple):
    t: Array
    rmse: Array
    rmte: Array
    exchanges: int  # sightings of teammates that were used


def section(lab: Lab) -> Section:
    if lab.dataset7 is None:
        return Section(TITLE, "This needs UTIAS sub-dataset 7: add --mrclam FOLDER.")
    topology, duration = ",".join(f"{a}-{b}" for a, b in LINKS), 40.0 if lab.quick else None
    options = RunOptions(str(lab.dataset7), compass=True, blind="4,5", topology=topology, duration=duration)
    trial = partial(_trial, _with_true_heading(open_source(options)))
    jobs = {
        "LS-Cen": replace(options, estimator="ls-cen", topology=None),
        "LS-CI": replace(options, estimator="ls-ci"),
        "LS-BDA": replace(options, estimator="ls-bda"),
    }
    outcomes = dict(zip(jobs, lab.map("chang 6.2, local state", trial, jobs.values())))
    # LS-BDA sends two messages at each exchange. The global-state filters get half as many.
    exchanges = outcomes["LS-BDA"].exchanges
    rate = max(exchanges, 1) / (2 * len(LINKS) * outcomes["LS-BDA"].t[-1])
    jobs = {name: replace(options, estimator=name.lower(), rate=rate) for name in ("GS-SCI", "GS-CI")}
    outcomes |= zip(jobs, lab.map("chang 6.2, global state", trial, jobs.values()))

    is_close = {name: bool(outcome.rmse.max() < 1) for name, outcome in outcomes.items()}
    replies = "Here a robot that is seen replies, so robots 4 and 5 also learn from what they see."
    rows = [
        Row("LS-BDA stays under 1 m", True, is_close["LS-BDA"], target=Target(True)),
        Row("GS-CI stays under 1 m", True, is_close["GS-CI"], target=Target(True)),
        Row("LS-CI stays under 1 m", False, is_close["LS-CI"], replies),
        Row("GS-SCI stays under 1 m", False, is_close["GS-SCI"]),
    ]
    table = Table(
        "Each robot's error about itself, pooled over the team.",
        ["Filter", "RMSE (m)", "Worst RMSE (m)", "RMTE (m)"],
        [[name, _rms(o.rmse), float(o.rmse.max()), _rms(o.rmte)] for name, o in outcomes.items()],
    )
    text = (
        "Only robots 1 to 3 see landmarks, links join each of them to 4 and 5, and heading is true. LS-Cen "
        "has every link. The paper plots sub-dataset 6 with its simulation's noise; this is 7, with the "
        f"shipped sensor models. LS-BDA sent {2 * exchanges} messages. The global-state filters were given "
        f"half as many, which is one on each link in each direction every {1 / rate:.1f} s."
    )
    return Section(TITLE, text, rows, [table], [_figure_3(outcomes)])


def _with_true_heading(recording: Recording) -> Recording:
    logs, robots = {}, {}
    for name, log in recording.logs.items():
        covered, poses = truth_at(log.truth, log.compass[:, 0])
        logs[name] = replace(log, compass=np.column_stack([log.compass[covered, 0], poses[:, 2]]))
        robot = recording.team.robots[name]
        robots[name] = replace(robot, compass=replace(robot.compass, sigma=1e-4))
    return replace(recording, logs=logs, team=replace(recording.team, robots=robots))


def _trial(recording: Recording, options: RunOptions, _: np.random.Generator) -> Outcome:
    result = run_offline(replace(recording, team=apply_options(recording.team, options)), options)
    t, squares = np.arange(result.start, result.end), []
    for name, errors in team_errors(result).items():
        times, _x, _y, _yaw, var_x, _cov, var_y, _var_yaw = result.robots[name].track.T
        squares.append([np.interp(t, errors.t, errors.position**2), np.interp(t, times, var_x + var_y)])
    rmse, rmte = np.sqrt(np.mean(squares, axis=0))
    tags = recording.team.tag_owners
    exchanges = sum(robot.saw.get(tag, 0) for robot in result.robots.values() for tag in tags)
    return Outcome(t - result.start, rmse, rmte, exchanges)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _figure_3(outcomes: dict[str, Outcome]) -> Plot:
    figure = new_figure(3.8)
    top, bottom = figure.subplots(2, 1, sharex=True)
    for name, outcome in outcomes.items():
        top.plot(outcome.t, outcome.rmse, label=name)
        bottom.plot(outcome.t, outcome.rmte)
    top.set(ylabel="RMSE (m)", ylim=(0, None))
    bottom.set(xlabel="Time (s)", ylabel="RMTE (m)", ylim=(0, None))
    top.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return Plot("Fig. 3: the team's error, and the error that it expects.", figure)
