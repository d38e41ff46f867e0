import pytest

from coloc_ros.agent.supervision import Supervisor


@pytest.fixture
def bare(monkeypatch):
    """Robots publish their estimator's own pose and covariance, with nothing of the monitor's."""
    monkeypatch.setattr(Supervisor, "published", lambda _, estimator, odometry: estimator.estimate(odometry))
