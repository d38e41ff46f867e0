"""A robot's report on /diagnostics, and back."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from coloc_ros.agent.faults import Fault
from coloc_ros.agent.fit import NO_FIT, Fit
from coloc_ros.agent.ledger import Counts
from coloc_ros.agent.status import Health, PeerStatus, RecentInnovations, SourceState
from coloc_ros.messages.common import Make, seconds, write_header
from coloc_ros.messages.topics import Topic
from coloc_ros.ros.estimator.flows import Flow
from coloc_ros.ros.estimator.history import read_fit, write_fit
from coloc_ros.version import VERSION

DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/DiagnosticArray")
NAME = "coloc_ros: "
OK, WARN, ERROR = b"\0", b"\1", b"\2"
ACTIVE = "active"
TEXTS = ("tf_topic", "odom_frame", "learned", "halt", "version")  # the fields that are sent as they are


@dataclass
class Report:
    robot: str
    t: float
    state: str  # in its lifecycle
    health: Health = Health.WAITING
    is_stalled: bool = False  # for want of odometry
    problems: list[str] = field(default_factory=list)  # those that last
    assumptions: list[str] = field(default_factory=list)  # made for want of a setting, and usually right
    refusals: list[str] = field(default_factory=list)  # why recent inputs were not used
    inputs: dict[str, Flow] = field(default_factory=dict)
    verdicts: Counts = field(default_factory=dict)
    saw: dict[int, int] = field(default_factory=dict)
    peers: dict[str, PeerStatus] = field(default_factory=dict)
    innovations: dict[str, RecentInnovations] = field(default_factory=dict)
    sources: dict[str, SourceState] = field(default_factory=dict)
    faults: list[Fault] = field(default_factory=list)  # present and recent
    fit: Fit = NO_FIT  # with only some of its sources
    listens_to: list[str] = field(default_factory=list)
    listeners: int = 0
    tf_topic: str = ""
    odom_frame: str = ""
    learned: str = ""  # the settings that differ from the team file's, as JSON
    halt: str = ""  # the word for why it must halt, if it must
    version: str = VERSION

    @property
    def level(self) -> bytes:
        if self.is_stalled or self.health == Health.LOST:
            return ERROR
        is_well = (self.state, self.health) == (ACTIVE, Health.TRACKING) and not (self.problems or self.halt)
        return OK if is_well else WARN


def write_report(make: Make, report: Report) -> Any:
    values: dict[str, object] = {"state": report.state, "health": report.health.value}
    sections = {"problem": report.problems, "assumption": report.assumptions, "refusal": report.refusals}
    for section, texts in sections.items():
        values |= {f"{section}.{number}": text for number, text in enumerate(texts, 1)}
    tables: dict[str, dict[str, Any]] = {
        "input": report.inputs,
        "peer": report.peers,
        "innovation": report.innovations,
        "source": report.sources,
        "fault": {str(number): fault for number, fault in enumerate(report.faults, 1)},
    }
    for section, rows in tables.items():
        for name, row in rows.items():
            values |= {f"{section}.{name}.{key}": value for key, value in zip(row._fields, row)}
    for kind, counts in report.verdicts.items():
        values |= {f"verdict.{kind}.{verdict}": count for verdict, count in counts.items()}
    values |= {
        "saw": " ".join(f"{tag}:{count}" for tag, count in sorted(report.saw.items())),
        "listens_to": " ".join(report.listens_to),
        "listeners": report.listeners,
        **{name: getattr(report, name) for name in TEXTS},
        "fit": write_fit(report.fit) if report.fit != NO_FIT else "",
    }
    headline = (report.halt or report.health.value) if report.state == ACTIVE else report.state
    status = make(
        "diagnostic_msgs/DiagnosticStatus",
        level=report.level,
        name=NAME + report.robot,
        message=": ".join([headline, *report.problems[:1]]),
        hardware_id=report.robot,
        values=[
            make("diagnostic_msgs/KeyValue", key=key, value=_text(value))
            for key, value in values.items()
            if value not in ("", None)
        ],
    )
    return make(DIAGNOSTICS.type, header=write_header(make, report.t, ""), status=[status])


def read_reports(message: Any) -> list[Report]:
    """Ours, from a DiagnosticArray that may hold anyone's."""
    t = seconds(message.header.stamp)
    return [_read(entry, t) for entry in message.status if entry.name.startswith(NAME)]


def _text(value: object) -> str:
    return str(round(float(value), 4)) if isinstance(value, float) else str(value)


def _read_fault(row: dict[str, str]) -> Fault:
    end = float(row["end"]) if "end" in row else None
    return Fault(row["kind"], row.get("subject", ""), float(row["start"]), end, row.get("text", ""))


def _read(entry: Any, t: float) -> Report:
    values = defaultdict(str, {pair.key: pair.value for pair in entry.values})
    tables: dict[str, dict[str, dict[str, str]]] = defaultdict(lambda: defaultdict(dict))
    for key, value in values.items():
        section, _, rest = key.partition(".")
        name, _, column = rest.rpartition(".")
        tables[section][name][column] = value

    def rows(section: str, kind: Any) -> dict[str, Any]:
        columns = kind.__annotations__.items()
        return {
            name: kind(*(read(row[key]) for key, read in columns)) for name, row in tables[section].items()
        }

    health = Health(values["health"])
    return Report(
        entry.hardware_id,
        t,
        values["state"],
        health,
        is_stalled=entry.level == ERROR and health != Health.LOST,
        problems=list(tables["problem"][""].values()),
        assumptions=list(tables["assumption"][""].values()),
        refusals=list(tables["refusal"][""].values()),
        inputs=rows("input", Flow),
        verdicts={kind: {key: int(n) for key, n in row.items()} for kind, row in tables["verdict"].items()},
        saw={int(tag): int(count) for tag, count in (pair.split(":") for pair in values["saw"].split())},
        peers=rows("peer", PeerStatus),
        innovations=rows("innovation", RecentInnovations),
        sources=rows("source", SourceState),
        faults=[_read_fault(row) for row in tables["fault"].values()],
        fit=read_fit(values["fit"]) if values["fit"] else NO_FIT,
        listens_to=values["listens_to"].split(),
        listeners=int(values["listeners"]),
        **{name: values[name] for name in TEXTS},
    )
