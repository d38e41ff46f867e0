import numpy as np
from numpy.testing import assert_allclose

from coloc_ros.core.events import PoseEstimate
from coloc_ros.core.factors import Target
from coloc_ros.core.odometry import Sample, Track
from coloc_ros.estimators.papers.gs_ci import GsCi
from coloc_ros.estimators.protocol import Start
from coloc_ros.sensors.camera import TagFactor
from coloc_ros.studies import chang
from coloc_ros.studies.chang import recorded
from coloc_ros.studies.chang.experiment import SETTINGS, ManyGsCi
from coloc_ros.studies.lab import Lab
from coloc_ros.studies.polar import along, spread
from support.filters import POINT, perfect


def test_the_quick_study_meets_its_targets():
    study = chang.run(Lab(quick=True))
    assert study.missed == []
    assert len(study.targeted) >= 19
    reasons_for_the_defaults = [row.ours for section in study.sections[-2:] for row in section.rows]
    assert reasons_for_the_defaults == [True] * 6 + [False, True]


def test_its_claims_hold_on_real_data(dataset7):
    rows = recorded.section(Lab(quick=True, dataset7=dataset7)).rows
    assert [row.met for row in rows if row.target] == [True] * 2


def test_the_batched_gs_ci_is_the_one_that_robots_run():
    starts, P = np.array([[0.0, 0.0], [2.0, 0.0]]), np.diag([0.04, 0.09, 0.0])
    track, robots = Track(Sample(0.0, (0, 0, 0), (0,) * 6)), []
    for name, start in zip("ab", starts):
        robots.append(GsCi(Start(name, SETTINGS, 0, 1, {name: track}, PoseEstimate(0.0, (*start, 0.0), P))))
    for robot, other in zip(robots, [robot.belief.copy() for robot in robots[::-1]]):
        robot.fuse(other, set())  # each now knows both starts, as in the paper
    batch = ManyGsCi(starts, np.array([P[:2, :2]] * 2), perfect, [SETTINGS] * 2)

    for t in (1.0, 2.0, 3.0):
        for i, robot in enumerate(robots):
            robot.advance(t)
            batch.move(i, np.zeros(2), np.zeros((2, 2)), 1.0)
        robots[0].observe(t, [TagFactor(1, Target("b", (0, 0)), 2.1, 0.05, 0.1, 0.05, (0, 0, 0))])
        batch.see_robot(0, 1, along(0.05, 2.1), spread(0.05, 0.1, 2.1 * 0.05))
        robots[1].observe(t, [TagFactor(1, Target(None, tuple(POINT)), 1.4, -0.8, 0.1, 0.05, (0, 0, 0))])
        batch.see_landmark(1, POINT, along(-0.8, 1.4), spread(-0.8, 0.1, 1.4 * 0.05))
        robots[0].fuse(robots[1].belief, set())
        batch.broadcast(1)
    assert_allclose(robots[0].belief.mean, batch.joint(0)[0], atol=1e-9)
    assert_allclose(robots[0].belief.covariance, batch.joint(0)[1], atol=1e-12)
