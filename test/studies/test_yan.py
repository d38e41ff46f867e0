from random import Random

import numpy as np
import pytest

from coloc_ros.selection.catalog import SELECTORS
from coloc_ros.studies import yan
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.yan import accuracy
from coloc_ros.studies.yan.experiment import Trial, lattice, simulate
from coloc_ros.studies.yan.schedules import ALGORITHM1, GREEDY, best, greedy, theorem1_gain
from coloc_ros.studies.yan.selectors import by_determinants, cases_of


def test_the_quick_study_meets_its_targets():
    study = yan.run(Lab(quick=True))
    assert study.missed == []
    assert len(study.targeted) >= 18


def test_it_meets_its_targets_on_real_trajectories(dataset7):
    assert [row.met for row in accuracy.recorded_section(Lab(quick=True, dataset7=dataset7)).rows] == [
        True
    ] * 2


def test_the_schedules_make_the_choices_of_the_selectors_that_robots_run():
    cases = cases_of(Lab(), 9, 10)
    P = np.array([P for P, _ in cases])
    R = np.array([[np.eye(2), *(c.noise for c in candidates)] for _, candidates in cases])
    for case, by_bound, by_gain in zip(cases, best(theorem1_gain(P, 0), 0, 3).T, greedy(P, 0, R, 3).T):
        # Teammates that robot 1 knows nothing of tie, so the scores are compared.
        ranking = SELECTORS["algorithm1"](*case, 3, Random(0)).ranking
        assert theorem1_gain(case[0], 0)[by_bound] == pytest.approx([score for _, score in ranking[:3]])
        assert SELECTORS["log-det"](*case, 3, Random(0)).picks == list(by_gain)
        assert [c.tag for c in by_determinants(*case, 3)] == list(by_gain)


@pytest.mark.parametrize("schedule", [ALGORITHM1, GREEDY])
def test_each_robot_keeps_to_its_own_budget(schedule):
    random = np.random.default_rng(0)
    world = lattice(2, random, 4, [(1, (1, 2, 3, 4))])
    _, observer, seen = simulate(Trial(world, schedule, [0, 1, 2, 9], random), random).picks.T
    assert [np.sum(observer == robot) for robot in (1, 2, 3, 4)] == [0, 10, 20, 30]
    assert (observer != seen).all()
