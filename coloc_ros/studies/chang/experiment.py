"""Section 6.1: five robots on the graph of Fig. 1, with the settings of the authors' code."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coloc_ros.config.papers import PaperSettings
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array
from coloc_ros.estimators.papers.gs_sci import GsSci
from coloc_ros.estimators.papers.ls_bda import LsBda
from coloc_ros.estimators.papers.ls_cen import LsCen
from coloc_ros.estimators.papers.ls_ci import LsCi
from coloc_ros.estimators.papers.matrices import flat
from coloc_ros.estimators.papers.position_team import PositionTeam
from coloc_ros.studies.polar import along, nees, polar, spread

STARTS = np.array([(1.0, 1.0), (1.0, 2.0), (2.0, 1.0), (-1.0, -1.0), (1.0, 3.0)])
LANDMARK = np.array([0.01, 0.02])
# Robots count from 0 here, and from 1 in the paper.
SIGHTINGS = ((0, None), (2, 0), (2, 1), (3, None), (3, 4))
LINKS = ((3, 2), (2, 0))  # of the global-state filters, in order; the others may talk to anyone
SLOTS, STEPS, DT = 500, 8, 0.02  # a slot is 8 steps of driving, then sightings, then messages
TOP_SPEED, TOP_TURN_RATE = 0.1, 0.05
SIGMA_START, SIGMA_SPEED, SIGMA_RANGE, SIGMA_BEARING = 0.1, 0.1, 0.0215**0.5, 0.1
PAPER = PaperSettings(teammate_persistence=DT, weight="fixed", fixed_weight=0.8)  # eq. 7 as printed
SETTINGS = RobotSettings(teammate_speed=TOP_SPEED / 3**0.5, papers=PAPER)


class ManyGsCi(GsSci):
    """GS-CI for many runs at once: split intersection in which nothing is independent."""

    def _update(self, a: int, H: Array, z: Array, R: Array) -> bool:
        super()._update(a, H, z, R)
        self._share(a)
        return True


class ForgetfulGsSci(GsSci):
    """Goes on treating noise as independent after it has been sent."""

    def _share(self, i: int) -> None:
        pass


FILTERS: dict[str, tuple[type[PositionTeam], RobotSettings]] = {
    "LS-Cen": (LsCen, SETTINGS),
    "LS-CI": (LsCi, SETTINGS),
    "LS-CI, no replies": (LsCi, replace(SETTINGS, papers=replace(PAPER, ls_ci_replies=False))),
    "LS-BDA": (LsBda, SETTINGS),
    "GS-SCI": (GsSci, SETTINGS),
    "GS-SCI, never shared": (ForgetfulGsSci, SETTINGS),
    "GS-CI": (ManyGsCi, SETTINGS),
}


class Trial(NamedTuple):
    name: str
    runs: int
    world: np.random.Generator  # the same stream for every filter


class Outcome(NamedTuple):
    """Robot 1's view of the team after each slot, as means over the runs."""

    error: Array
    trace_error: Array
    nees: float  # at the end
    messages: int  # in a slot


def simulate(trial: Trial, _: np.random.Generator) -> Outcome:
    (kind, settings), random, messages = FILTERS[trial.name], trial.world, 0

    def link(sender: int, receivers: Collection[int], numbers: int) -> list[int]:
        nonlocal messages
        reached = [k for k in receivers if kind.asks_teammates or (sender, k) in LINKS]
        messages += len(reached)
        return reached

    truth, heading = np.tile(STARTS, (trial.runs, 1, 1)), np.zeros((trial.runs, len(STARTS)))
    P = np.tile(SIGMA_START**2 * np.eye(2), (len(STARTS), 1, 1))
    team = kind(truth, P, link, [settings] * len(STARTS))
    Q, errors = STEPS * (DT * SIGMA_SPEED) ** 2 * np.eye(2), []
    for _slot in range(SLOTS):
        speed = random.uniform(-TOP_SPEED, TOP_SPEED, (STEPS, *heading.shape))
        turn_rate = random.uniform(-TOP_TURN_RATE, TOP_TURN_RATE, speed.shape)
        headings = heading + DT * np.cumsum(turn_rate, axis=0)
        step, heading = along(headings, DT * speed).sum(axis=0), headings[-1]
        # As in that code, noise perturbs the true speed, and the filters expect as much across the path too.
        truth = truth + along(headings, DT * random.normal(speed, SIGMA_SPEED)).sum(axis=0)
        for i in range(team.size):
            team.move(i, step[:, i], Q, STEPS * DT)
        for a, b in SIGHTINGS:
            angle, distance = polar((LANDMARK if b is None else truth[:, b]) - truth[:, a])
            angle, distance = random.normal(angle, SIGMA_BEARING), random.normal(distance, SIGMA_RANGE)
            y, R = along(angle, distance), spread(angle, SIGMA_RANGE, distance * SIGMA_BEARING)
            team.see_landmark(a, LANDMARK, y, R) if b is None else team.see_robot(a, b, y, R)
        for sender, _receiver in LINKS:
            team.broadcast(sender)
        x, P = team.joint(0)
        errors.append([np.sum((x - truth) ** 2, axis=(1, 2)), np.trace(P, axis1=1, axis2=2)])
    error, trace_error = np.sqrt(np.array(errors) / team.size).mean(axis=2).T
    return Outcome(error, trace_error, float(nees(flat(x - truth), P).mean()), messages // SLOTS)
