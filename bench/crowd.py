"""Twenty estimator processes over DDS, on two cores, at real time.

scripts/with-env python bench/crowd.py
"""

import argparse
import os

import numpy as np
from live import WARM_UP, busy_demo, latency, measure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--duration", type=float, default=15.0, help="seconds to measure")
    arguments = parser.parse_args()
    cores = sorted(os.sched_getaffinity(0))[:2]
    os.sched_setaffinity(0, cores)  # which the nodes inherit
    recording = busy_demo(arguments.robots, WARM_UP + arguments.duration)
    by_name, reports, sent = measure(recording, {})
    costs, span = list(by_name.values()), recording.end - recording.start

    frames = sum(len(log.frames) for log in recording.logs.values())
    print(
        f"{len(costs)} estimators on {len(cores)} cores; each gets odometry at "
        f"{sum(sent.values()) / len(costs) / span:.1f} Hz and tags at {frames / len(costs) / span:.1f} Hz, "
        f"and sends beliefs at {recording.team.defaults.belief_rate:.1f} Hz"
    )
    taken = min(sum(reports[name].verdicts["odometry"].values()) / count for name, count in sent.items())
    due = arguments.duration * recording.team.defaults.pose_rate
    poses = min(len(cost.latencies) for cost in costs) / due
    print(f"the worst took {taken:.1%} of its odometry, and published {min(poses, 1):.1%} of its poses")
    print(latency(np.concatenate([cost.latencies for cost in costs])))
    cpu = [cost.cpu for cost in costs]
    print(f"CPU: {sum(cpu):.0%} of a core in all, {max(cpu):.1%} at most for one")
    print(f"memory: {max(cost.memory for cost in costs):.0f} MB at most for one")
    heard = [len(report.listens_to) for report in reports.values()]
    print(f"teammates subscribed to: {np.mean(heard):.1f} on average, {max(heard)} at most")
    fused = [sum(peer.fused for peer in report.peers.values()) / span for report in reports.values()]
    print(f"beliefs fused in a second: {np.mean(fused):.1f} on average, {min(fused):.1f} at least")
    print(f"RMSE: {np.sqrt(np.mean(np.concatenate([cost.errors for cost in costs]) ** 2)):.3f} m")


if __name__ == "__main__":
    main()
