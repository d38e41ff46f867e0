"""The batch solver beside GTSAM, and the cost of `coloc survey`.

scripts/with-env python bench/survey.py MRCLAM_Dataset7 [PART...]
"""

import math
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from harness import PEERS, ROOT, coloc, cost_of, run_parts

from coloc_ros.smoothing.drive import Drive
from coloc_ros.smoothing.elimination import diagonal_blocks
from coloc_ros.smoothing.guess import guess
from coloc_ros.smoothing.problem import Loss, Problem
from coloc_ros.smoothing.sightings import Sightings
from coloc_ros.smoothing.solver import solve
from coloc_ros.smoothing.state import State
from coloc_ros.smoothing.terms.poses import KnownPoses
from coloc_ros.smoothing.terms.tags import LandmarkViews, TeammateViews
from coloc_ros.smoothing.terms.wheels import Wheels
from coloc_ros.sources.simulator import simulate

FRAME_PERIOD = 0.2  # the simulator's; with a key at each frame, GTSAM's own factors say the same as our terms


def shared_problem() -> tuple[Problem, State, dict[str, np.ndarray]]:
    """Five robots for 300 s, with fixed models and plain squares; and the same as rows of numbers."""
    recording = simulate(5, 300)
    robots = {n: replace(r, tags=dict.fromkeys(r.tags, (0.0, 0.0))) for n, r in recording.team.robots.items()}
    owners = {tag: name for name, robot in robots.items() for tag in robot.tags}
    drives = {name: Drive(log, robots[name].odometry, FRAME_PERIOD) for name, log in recording.logs.items()}
    state = State.start(drives, robots, dict.fromkeys(recording.team.map.landmarks, (0.0, 0.0)))
    terms, rows = [], {"starts": [], "steps": [], "landmarks": [], "teammates": []}
    for name, (drive, robot, _, slots, _) in state.tracks.items():
        seen = Sightings.of(recording.logs[name].frames, drive)
        step = drive.reckon_keys(robot.odometry).steps()
        fixed, carried, track = seen.only(state.ids), seen.only(owners), state.tracks[name]
        others = [state.tracks[owners[tag]].slots_near(t) for tag, t in zip(carried.tag, carried.t)]
        start = KnownPoses(name, np.array([[drive.keys[0], *robot.start]]), (0.1, 0.1, 0.05))
        for kind, term, columns in (
            ("starts", start, [slots[:1], *np.array([robot.start]).T]),
            (
                "steps",
                Wheels(name),
                [slots[:-1], slots[1:], step.position.real, step.position.imag, step.yaw],
            ),
            ("landmarks", LandmarkViews(name, fixed), [track.slots_near(fixed.t), state.rows(fixed.tag)]),
            ("teammates", TeammateViews(name, carried, robots), [track.slots_near(carried.t), others]),
        ):
            term.gates = lambda residuals: math.inf
            views = [term.seen.range, term.seen.bearing] if hasattr(term, "seen") else []
            variances = term.variances(state) / term.independent_fractions(state)
            terms.append(term)
            rows[kind].append(np.column_stack([*columns, *views, *variances]))
    problem = Problem(terms, moves_points=True)
    state = guess(problem, state)
    poses = np.column_stack([state.poses.position.real, state.poses.position.imag, state.poses.yaw])
    given = {"poses": poses, "points": state.points.view(float).reshape(-1, 2)}
    return problem, state, given | {kind: np.vstack(parts) for kind, parts in rows.items()}


def peer(source: str) -> None:
    problem, state, given = shared_problem()
    loss, began = Loss(problem, state), time.process_time()
    ours = solve(problem, state, {}, loss)
    variances = np.trace(diagonal_blocks(ours.covariance, 2), axis1=1, axis2=2)
    cpu = time.process_time() - began
    with tempfile.TemporaryDirectory() as folder:
        np.savez(asked := Path(folder, "asked.npz"), **given)
        answer = Path(folder, "answer.npz")
        cost_of(*PEERS, ROOT / "bench/gtsam_batch.py", asked, answer)
        theirs = dict(np.load(answer))
    pose_variances = np.trace(ours.pose_covariances()[::100, :2, :2], axis1=1, axis2=2)
    places = (ours.state.points, "points"), (ours.state.poses.position, "positions")
    apart = max(abs(found - theirs[key] @ (1, 1j)).max() for found, key in places)
    ratios = np.sqrt(np.r_[variances / theirs["point_variances"], pose_variances / theirs["pose_variances"]])
    print(f"{state.size} poses: cost {ours.cost:.2f}, and GTSAM's {theirs['cost']:.2f}")
    print(f"places differ by at most {1000 * apart:.3f} mm, and sigmas by {abs(ratios - 1).max():.3%}")
    print(f"CPU, ours / GTSAM's: {cpu / theirs['cpu']:.2f}")
    if apart > 1e-3 or abs(ratios - 1).max() > 0.01:
        raise SystemExit("the two solvers disagree")


def cost(source: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        spent = coloc("survey", source, "--uncalibrated", "--out", Path(folder, "team.yaml"))
    print(f"coloc survey: {spent.cpu:.1f} s of CPU, {spent.memory:.0f} MB")


if __name__ == "__main__":
    run_parts(__doc__, peer, cost)
