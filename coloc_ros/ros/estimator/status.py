"""What a robot's reports come to. The doctor draws it from /diagnostics, and a node sends it to watchers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from coloc_ros.agent.status import Health
from coloc_ros.config.fields import LARGEST
from coloc_ros.diagnosis.halt import INACTIVE
from coloc_ros.diagnosis.robot import CURES, is_serious, of_noise, of_rate, refused
from coloc_ros.errors import BadMessage
from coloc_ros.messages.common import Make
from coloc_ros.messages.topics import Topic
from coloc_ros.ros.estimator.diagnostics import ACTIVE, ERROR, Report

FLEET_STATUS = Topic("/fleet_status", "coloc_ros/RobotStatus")
SILENT_PEER = 10.0  # seconds


class Details(NamedTuple):
    """The fields of RobotStatus.msg that seldom change."""

    findings: Sequence[str] = ()
    faults: Sequence[str] = ()
    hears: Sequence[str] = ()
    misses: Sequence[str] = ()
    sends_beliefs: bool = False
    tf_topic: str = ""
    odom_frame: str = ""
    map_hash: int = 0
    mapped: int = 0


class RobotStatus(NamedTuple):
    robot: str
    health: str
    details: Details = Details()
    pose: Sequence[float] = ()
    covariance: Sequence[float] = ()
    sees_landmarks: Sequence[int] = ()
    sees_robots: Sequence[str] = ()


def status_of(first: Report, last: Report) -> RobotStatus:
    """From two reports that are some seconds apart."""
    if last.state != ACTIVE:
        return RobotStatus(last.robot, INACTIVE)
    findings = [*_of_inputs(first, last), *of_noise(last.innovations, last.faults)]
    hears = sorted(name for name, peer in last.peers.items() if peer.age <= SILENT_PEER)
    turned_away = {word for text in last.refusals if text.startswith("beliefs") for word in text.split()}
    awaited = set() if last.is_stalled else set(first.listens_to) & set(last.listens_to)
    details = Details(
        list(dict.fromkeys(findings)),
        sorted({fault.kind for fault in last.faults if fault.end is None}),
        hears,
        sorted(awaited - turned_away - set(hears)),
        _sends_beliefs(first) and _sends_beliefs(last),
        last.tf_topic,
        last.odom_frame,
    )
    return RobotStatus(last.robot, last.halt or last.health.value, details)


def write_status(make: Make, status: RobotStatus, with_details: bool) -> Any:
    fields = status._asdict()
    details = fields.pop("details")._asdict()
    return make(FLEET_STATUS.type, **fields, has_details=with_details, **(details if with_details else {}))


def read_status(message: Any, before: Details) -> RobotStatus:
    """A message without details leaves those from `before`."""
    pose, covariance = list(message.pose), list(message.covariance)
    if (len(pose), len(covariance)) not in ((0, 0), (3, 3)):
        raise BadMessage(f"{message.robot!r} sent a pose of the wrong size")
    if not (all(abs(value) <= LARGEST for value in pose) and all(map(math.isfinite, covariance))):
        raise BadMessage(f"{message.robot!r} sent a pose that is not finite, or absurdly far")
    details = (
        Details(*(getattr(message, name) for name in Details._fields)) if message.has_details else before
    )
    sees = list(message.sees_landmarks), message.sees_robots
    return RobotStatus(message.robot, message.health, details, pose, covariance, *sees)


def _sends_beliefs(report: Report) -> bool:
    has_pose = report.health != Health.WAITING and report.level != ERROR
    return has_pose and report.state == ACTIVE and bool(report.listens_to)


def _of_inputs(first: Report, report: Report) -> Iterator[str]:
    yield from report.problems
    if report.health == Health.DEAD_RECKONING and not (report.problems or report.halt):  # or they say why
        yield f"no tag has confirmed its pose lately, nor a range or a fix; {CURES[Health.DEAD_RECKONING]}"
    if (odometry := report.inputs.get("odometry")) and not report.is_stalled:
        yield from of_rate(odometry.topic, odometry.rate)
    for kind, counts in report.verdicts.items():
        before = first.verdicts.get(kind, {})
        recent = {verdict: count - before.get(verdict, 0) for verdict, count in counts.items()}
        if is_serious(kind, recent):
            tally = f"{refused(recent):,} of the last {sum(recent.values()):,} were not used"
            texts = [text for text in report.refusals if text.startswith(kind)]
            yield from (f"{text} ({tally})" for text in texts)
