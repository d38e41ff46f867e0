"""The count of what became of every input, and the telling of why."""

from collections import defaultdict
from collections.abc import Callable
from typing import Literal

from coloc_ros.core.events import Frame, Heading, Notice, Verdict

Input = Literal["odometry", "compass", "tags", "beliefs", "initialpose"]
Counts = dict[str, dict[str, int]]  # by input, then by verdict


class Ledger:
    def __init__(self, tell: Callable[[Notice], None]) -> None:
        self.tell = tell
        self._counts: defaultdict[str, defaultdict[Verdict, int]] = defaultdict(lambda: defaultdict(int))

    def record(self, kind: Input, verdict: Verdict, reason: str = "", count: int = 1) -> None:
        if count:
            self._counts[kind][verdict] += count
            if reason:
                self.tell(Notice(f"{kind}.{verdict.value}", f"{kind}: {reason}"))

    def drop(self, reading: Frame | Heading, verdict: Verdict, reason: str = "") -> None:
        if isinstance(reading, Frame):
            self.record("tags", verdict, reason, len(reading.sightings))
        else:
            self.record("compass", verdict, reason)

    def counts(self) -> Counts:
        return {
            kind: {verdict.value: counts[verdict] for verdict in Verdict if verdict in counts}
            for kind, counts in sorted(self._counts.items())
        }
