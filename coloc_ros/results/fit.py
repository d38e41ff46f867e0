"""The figures that need no ground truth: innovations, and the size of corrections."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from coloc_ros.agent.fit import ByQuantity, CorrectionTotals, Fit, InnovationTotals


def fit_figures(fits: Sequence[Fit]) -> dict[str, Any]:
    """Of one robot, or pooled over several."""
    by_source: defaultdict[str, list[ByQuantity]] = defaultdict(list)
    for fit in fits:
        for source, totals in fit.by_source.items():
            by_source[source].append(totals)
    everything = _innovation_figures([totals for fit in fits for totals in fit.innovations.values()])
    return {
        "nis": everything.get("nis"),
        "outliers": everything.get("outliers"),
        "innovations": _by_quantity(fit.innovations for fit in fits),
        "innovations_by_source": {
            source: _by_quantity(by_source[source])
            for source in sorted(by_source, key=lambda source: (len(source), source))
        },
        "corrections": _correction_figures([fit.corrections for fit in fits]),
    }


def _by_quantity(parts: Iterable[ByQuantity]) -> dict[str, dict[str, float]]:
    grouped: defaultdict[str, list[InnovationTotals]] = defaultdict(list)
    for part in parts:
        for quantity, totals in part.items():
            grouped[quantity].append(totals)
    return {quantity: _innovation_figures(totals) for quantity, totals in grouped.items()}


def _innovation_figures(parts: Sequence[InnovationTotals]) -> dict[str, float]:
    samples, total, squares, nis, outliers = map(sum, zip(InnovationTotals(), *parts))
    if not samples:
        return {}
    return {
        "samples": samples,
        "mean": total / samples,
        "rms": math.sqrt(squares / samples),
        "nis": nis / samples,
        "outliers": outliers / samples,
    }


def _correction_figures(parts: Sequence[CorrectionTotals]) -> dict[str, float | None]:
    samples = sum(part.samples for part in parts)
    figures: dict[str, float | None] = {
        "position_rms": math.sqrt(sum(part.position_squares for part in parts) / max(samples, 1)),
        "yaw_rms": math.sqrt(sum(part.yaw_squares for part in parts) / max(samples, 1)),
        "largest_position": max(part.largest_position for part in parts),
        "largest_yaw": max(part.largest_yaw for part in parts),
        "jumps": sum(part.jumps for part in parts),
    }
    return figures if samples else dict.fromkeys(figures)
