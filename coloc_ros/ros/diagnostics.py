"""A robot's state and verdict counts on /diagnostics, and back."""

from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from coloc_ros.agent.ledger import Counts

NAME = "coloc_ros: "


def write_status(robot: str, problem: str, verdicts: Counts) -> Any:
    return DiagnosticStatus(
        level=DiagnosticStatus.WARN if problem else DiagnosticStatus.OK,
        name=NAME + robot,
        message=problem or "running",
        hardware_id=robot,
        values=[
            KeyValue(key=f"{kind}.{verdict}", value=str(count))
            for kind, counts in verdicts.items()
            for verdict, count in counts.items()
        ],
    )


def read_verdicts(message: Any) -> dict[str, Counts]:
    """By robot, from a DiagnosticArray that may hold anyone's statuses."""
    robots: dict[str, Counts] = {}
    for status in message.status:
        if status.name.startswith(NAME):
            verdicts = robots[status.hardware_id] = {}
            for pair in status.values:
                kind, _, verdict = pair.key.partition(".")
                verdicts.setdefault(kind, {})[verdict] = int(pair.value)
    return robots
