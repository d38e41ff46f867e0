"""The findings that the doctor and a run's notes both draw from a robot's counts."""

from collections.abc import Iterable, Iterator, Mapping

from coloc_ros.agent.faults import Fault
from coloc_ros.agent.status import Health, RecentInnovations

SLOW_ODOMETRY = 4.0  # Hz
HIGH_NIS, ENOUGH_SAMPLES = 4.0, 50
REFUSED = ("unknown_tag", "too_old", "invalid")
SMALL_SHARE, LARGE_SHARE = 0.01, 0.2  # of an input's verdicts
HANDFUL = 20
NOISE_SETTINGS = {
    "range": "camera.sigma_range",
    "bearing": "camera.sigma_bearing",
    "compass": "compass.sigma",
    "radio": "ranges.sigma",
    "fix": "fix.least_sigma",
    "fix_heading": "fix.least_sigma",
}
CURES = {
    Health.LOST: "if it is often lost, check the map and the mounts",
    Health.DEAD_RECKONING: "add landmarks along its route",
}


def refused(verdicts: Mapping[str, int]) -> int:
    return sum(verdicts.get(verdict, 0) for verdict in REFUSED)


def is_serious(kind: str, verdicts: Mapping[str, int]) -> bool:
    """One bad sender among several is a small share of the beliefs, and still a fault."""
    is_bad_sender = kind == "beliefs" and verdicts.get("invalid", 0) > 0
    return is_bad_sender or refused(verdicts) > LARGE_SHARE * sum(verdicts.values())


def is_stray(kind: str, count: int, total: int) -> bool:
    """Whether so few refusals are what any sensor gives, as for a misread id."""
    is_few = count < SMALL_SHARE * total or (count <= HANDFUL and count <= LARGE_SHARE / 2 * total)
    return is_few and kind not in ("odometry", "beliefs", "initialpose")


def of_rate(topic: str, rate: float) -> Iterator[str]:
    if 0 < rate < SLOW_ODOMETRY:
        digits = 1 if rate > 0.1 else 3
        yield f"{topic} comes at {rate:.{digits}f} Hz; raise the driver's rate to 10 Hz or more"


def of_noise(innovations: Mapping[str, RecentInnovations], faults: Iterable[Fault]) -> Iterator[str]:
    if any(fault.end is None for fault in faults):  # that is the cause
        return
    for name, innovation in innovations.items():
        if innovation.samples >= ENOUGH_SAMPLES and innovation.nis > HIGH_NIS:
            yield (
                f"its {name} errors are {innovation.nis**0.5:.1f} times what it expects, with a mean of "
                f"{innovation.mean:+.2f}; check its mount and the map, or raise {NOISE_SETTINGS[name]}"
            )
