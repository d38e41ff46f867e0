"""Random lives for the papers' team filters."""

import numpy as np

from coloc_ros.config.papers import PaperSettings
from coloc_ros.config.team import RobotSettings
from support.references import kalman_update
from support.teams import random_covariance

POINT = np.array([3.0, -1.0])
COSTS = {"own-trace": lambda P: np.trace(P[:2, :2]), "trace": np.trace, "determinant": np.linalg.det}


def perfect(sender, receivers, numbers):
    return receivers


def lossy(share, seed=0):
    random = np.random.default_rng(seed)
    return lambda sender, receivers, numbers: [k for k in receivers if random.random() >= share]


def make(kind, size=4, link=perfect, runs=(), **papers):
    """Robot k is at (k, 0). Their covariances differ, but are the same for every kind."""
    random = np.random.default_rng(1)
    x = np.broadcast_to(np.column_stack([np.arange(size), np.zeros(size)]), (*runs, size, 2))
    P = np.array([random_covariance(random, 2) for _ in range(size)])
    return kind(x, P, link, [RobotSettings(teammate_speed=1.0, papers=PaperSettings(**papers))] * size)


def live(team, events=60, seed=0):
    """Drives a team from `make` by its own noise model. Yields the truth after each event."""
    random, (x, P) = np.random.default_rng(seed), team.joint(0)
    runs, P = x.shape[:-2], P.reshape(-1, *P.shape[-2:])[0]

    def noise(covariance):
        return random.multivariate_normal(np.zeros(len(covariance)), covariance, runs)

    truth = x + noise(P).reshape(x.shape)
    for _ in range(events):
        for i in range(team.size):
            step, Q = random.normal(size=(*runs, 2)), 0.05 * random_covariance(random, 2)
            truth[..., i, :] += step + noise(Q)
            team.move(i, step, Q, 0.25)  # in which a teammate is expected to stray by a little over 1 m
        (a, b), R = random.permutation(team.size)[:2], 0.1 * random_covariance(random, 2)
        if random.random() < 0.25:
            team.see_landmark(a, POINT, POINT - truth[..., a, :] + noise(R), R)
        else:
            team.see_robot(a, b, truth[..., b, :] - truth[..., a, :] + noise(R), R)
        team.broadcast(a)
        yield truth


def filterpy_update(team, a, b, y, R):
    """What FilterPy makes of that sighting, from the team's joint belief."""
    x, P = team.joint(a)
    signs = np.zeros(team.size)
    signs[a] = -1
    if b is not None:
        signs[b] = 1
    z = y - POINT if b is None else y
    x, P = kalman_update(x.ravel(), P, z, R, np.kron(signs, np.eye(2)))
    return np.reshape(x, (-1, 2)), P
