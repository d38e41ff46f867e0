"""A first path, with no start pose: the problem is linear if each heading is a free complex number."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from coloc_ros.calibration.drive import Poses, wrapped
from coloc_ros.calibration.problem import KEYS, Problem
from coloc_ros.config.team import RobotSettings
from coloc_ros.core.se2 import Array

SIGMA_STEP, SIGMA_TURN, SIGMA_VIEW = 0.02, 0.04, 0.1  # m, rad, and a share of the range plus a metre
ROUNDS = 6
SWING, FEWEST_SWINGS = 0.1, 30  # rad of turn between two sightings of a tag, and how many such pairs
LONGEST_SWING = 1.5  # seconds


def guess_path(problem: Problem, settings: RobotSettings) -> Poses:
    count, reckoned = len(problem.drive.keys), problem.reckon(settings.odometry)
    step, steps = reckoned.at(KEYS).steps(), np.arange(count - 1)
    mount, distance, bearing = problem.seen.corrected(settings)
    camera = problem.drive.from_key(reckoned, problem.seen.t).then(mount)
    ahead = camera.position + distance * np.exp(1j * (camera.yaw + bearing))

    def rows(keys: Array, *factors: Array | float) -> sparse.csr_matrix:
        """On the position and the heading at each key, and then at the next."""
        values = np.column_stack(np.broadcast_arrays(keys, *factors)[1:])
        columns = 2 * keys[:, None] + np.arange(len(factors))
        starts = len(factors) * np.arange(len(keys) + 1)
        return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), (len(keys), 2 * count))

    middle = np.r_[problem.places, problem.truth.position].mean()
    groups: list[
        tuple[sparse.csr_matrix, Array | float, Array | float]
    ] = [  # rows, their values, their sigmas
        (rows(steps, 1, step.position, -1), 0.0, SIGMA_STEP),
        (rows(steps, 0, np.exp(1j * step.yaw), 0, -1), 0.0, SIGMA_TURN),
        (rows(problem.seen_keys, 1, ahead), problem.places - middle, SIGMA_VIEW * (1 + abs(distance))),
        (rows(problem.true_keys, 1), problem.truth.position - middle, SIGMA_STEP),
        (rows(problem.true_keys, 0, 1), np.exp(1j * problem.truth.yaw), SIGMA_TURN),
    ]
    if len(set(problem.seen.tag.tolist())) == 1 and not len(problem.true_keys):
        groups.append((rows(problem.seen_keys[:1], 0, 1), 1.0, SIGMA_TURN / 100))  # any heading is as good
    A = sparse.vstack([group[0] for group in groups], format="csr")
    b, sigma = (np.concatenate([np.broadcast_to(g[k], g[0].shape[0]) for g in groups]) for k in (1, 2))
    weights = sigma**-2.0
    for _ in range(ROUNDS):
        pull = A.conj().T @ sparse.diags(weights)
        x = spsolve((pull @ A + 1e-6 * sparse.identity(2 * count)).tocsc(), pull @ b, permc_spec="NATURAL")
        weights = 1 / (sigma**2 + abs(A @ x - b) ** 2)
    return Poses(x[::2] + middle, np.unwrap(np.angle(x[1::2])))


def guess_turn_gain(problem: Problem) -> float | None:
    """Roughly, from how far landmarks swing across the image as the robot turns."""
    seen, drive = problem.seen, problem.drive
    yaw = np.interp(seen.t, drive.grid, np.r_[0.0, np.cumsum(drive.reported()[2])])
    ratios = []
    for camera, tag in sorted(set(zip(seen.camera.tolist(), seen.tag.tolist()))):
        its = np.flatnonzero((seen.camera == camera) & (seen.tag == tag))
        later = its[np.searchsorted(seen.t[its], seen.t[its] + LONGEST_SWING, side="right") - 1]
        turn, swing = yaw[later] - yaw[its], wrapped(seen.bearing[later] - seen.bearing[its])
        ratios += (-swing[abs(turn) > SWING] / turn[abs(turn) > SWING]).tolist()
    return float(np.median(ratios)) if len(ratios) >= FEWEST_SWINGS else None
