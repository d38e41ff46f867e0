"""A robot's report on /diagnostics, and back."""

from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from coloc_ros.agent.ledger import Counts

NAME = "coloc_ros: "
LISTENERS = "belief_subscribers"
RUNNING = "running"


class Status(NamedTuple):
    robot: str
    message: str  # RUNNING, or what is wrong
    listeners: int
    verdicts: Counts


def write_status(status: Status) -> Any:
    values = {LISTENERS: status.listeners}
    for kind, counts in status.verdicts.items():
        values |= {f"{kind}.{verdict}": count for verdict, count in counts.items()}
    return DiagnosticStatus(
        level=DiagnosticStatus.OK if status.message == RUNNING else DiagnosticStatus.WARN,
        name=NAME + status.robot,
        message=status.message,
        hardware_id=status.robot,
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )


def read_statuses(message: Any) -> list[Status]:
    """Ours, from a DiagnosticArray that may hold anyone's."""
    statuses = []
    for entry in message.status:
        if entry.name.startswith(NAME):
            values = {pair.key: int(pair.value) for pair in entry.values}
            status = Status(entry.hardware_id, entry.message, values.pop(LISTENERS), {})
            for key, count in values.items():
                kind, _, verdict = key.partition(".")
                status.verdicts.setdefault(kind, {})[verdict] = count
            statuses.append(status)
    return statuses
