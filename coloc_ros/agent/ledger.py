"""The count of what became of every input, and the reasons that are still to be told."""

from collections import Counter, defaultdict
from typing import Literal

from coloc_ros.core.events import Notice, Verdict

Input = Literal["odometry", "compass", "tags", "beliefs", "initialpose"]
Counts = dict[str, dict[str, int]]  # by input, then by verdict


class Ledger:
    def __init__(self) -> None:
        self._counts: defaultdict[str, Counter[Verdict]] = defaultdict(Counter)
        self._notices: list[Notice] = []

    def record(self, kind: Input, verdict: Verdict, reason: str = "", count: int = 1) -> None:
        if count:
            self._counts[kind][verdict] += count
            if reason:
                self._notices.append(Notice(f"{kind}.{verdict.value}", f"{kind}: {reason}"))

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices

    def counts(self) -> Counts:
        return {
            kind: {verdict.value: counts[verdict] for verdict in Verdict if verdict in counts}
            for kind, counts in sorted(self._counts.items())
        }
