"""A robot's faults and fit, in reports of bounded size, and put together again by a listener."""

import json
from collections.abc import Sequence
from typing import Any

from coloc_ros.agent.faults import Fault
from coloc_ros.agent.fit import ByQuantity, CorrectionTotals, Fit, InnovationTotals

RECENT, MOST_ENDED = 600.0, 5  # seconds for which faults that have ended are reported, and how many
MOST_CHANGED, MOST_REPEATED = 24, 2  # sources in one report


def recent_faults(faults: Sequence[Fault], now: float) -> list[Fault]:
    ended = sorted((fault for fault in faults if fault.end is not None), key=lambda fault: fault.end or 0.0)
    recent = [fault for fault in ended[-MOST_ENDED:] if abs(now - (fault.end or 0.0)) < RECENT]
    return [fault for fault in faults if fault.end is None or fault in recent]


def joined_faults(known: Sequence[Fault], reported: Sequence[Fault], now: float) -> list[Fault]:
    """One that lasted and is no longer reported has ended, as when its node has started again."""
    faults = {fault[:3]: fault._replace(end=now) if fault.end is None else fault for fault in known}
    faults |= {fault[:3]: fault for fault in reported}
    return sorted(faults.values(), key=lambda fault: fault.start)


class FitExcerpts:
    """A large map's landmarks take turns. Totals are cumulative, so a listener loses nothing by a gap."""

    def __init__(self) -> None:
        self._sent: dict[str, ByQuantity] = {}  # the longest ago comes first

    def next(self, fit: Fit) -> Fit:
        queue = [*(source for source in fit.by_source if source not in self._sent), *self._sent]
        changed = [source for source in queue if fit.by_source[source] != self._sent.get(source)]
        repeated = [source for source in queue if fit.by_source[source] == self._sent.get(source)]
        excerpt = {
            source: fit.by_source[source] for source in changed[:MOST_CHANGED] + repeated[:MOST_REPEATED]
        }
        for source, totals in excerpt.items():
            self._sent.pop(source, None)
            self._sent[source] = totals
        return fit._replace(by_source=excerpt)


def joined_fit(known: Fit, excerpt: Fit) -> Fit:
    """Like the verdicts, it counts from the node's latest start."""
    has_restarted = excerpt.corrections.samples < known.corrections.samples
    return excerpt if has_restarted else excerpt._replace(by_source=known.by_source | excerpt.by_source)


def write_fit(fit: Fit) -> str:
    def short(totals: Sequence[float]) -> list[float]:
        return [float(f"{value:.6g}") if isinstance(value, float) else value for value in totals]

    def each(by_quantity: ByQuantity) -> dict[str, list[float]]:
        return {quantity: short(totals) for quantity, totals in by_quantity.items()}

    content = {
        "innovations": each(fit.innovations),
        "by_source": {source: each(totals) for source, totals in fit.by_source.items()},
        "corrections": short(fit.corrections),
    }
    return json.dumps(content, separators=(",", ":"))


def read_fit(text: str) -> Fit:
    def each(by_quantity: dict[str, Any]) -> ByQuantity:
        return {quantity: InnovationTotals(*totals) for quantity, totals in by_quantity.items()}

    content = json.loads(text)
    by_source = {source: each(totals) for source, totals in content["by_source"].items()}
    corrections = CorrectionTotals(*content["corrections"])
    return Fit(each(content["innovations"]), by_source, corrections)
