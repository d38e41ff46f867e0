"""How far readings lay from what the filter expected: lately, and since the start."""

import math

from coloc_ros.agent.fit import MOST_NIS, ByQuantity, InnovationTotals
from coloc_ros.agent.status import RecentInnovations
from coloc_ros.config.fields import LARGEST, MOST_TAGS
from coloc_ros.core.factors import Factor, Innovation

MEMORY = 50  # readings
NO_TOTALS = InnovationTotals()


class Innovations:
    def __init__(self) -> None:
        self._averages: dict[str, tuple[int, float, float, float]] = {}
        self.totals: ByQuantity = {}
        self.by_source: dict[str, ByQuantity] = {}

    def add(self, factor: Factor, innovation: Innovation) -> None:
        source = (factor.target and factor.target.robot) or str(factor.source)
        of_source = self.by_source.get(source, {})
        if not of_source and len(self.by_source) < MOST_TAGS:
            self.by_source[source] = of_source
        camera = getattr(factor, "camera", "")
        for k, (name, residual) in enumerate(zip(factor.quantities, innovation.residual)):
            if (variance := innovation.covariance[k][k]) > 0 and abs(residual) < LARGEST:
                self._add(name, residual, variance)
                residual, nis = float(residual), float(residual * residual / variance)
                key = f"{camera}.{name}" if camera else name
                self.totals[key] = self.totals.get(key, NO_TOTALS).plus(residual, nis)
                of_source[name] = of_source.get(name, NO_TOTALS).plus(residual, nis)

    def _add(self, name: str, innovation: float, variance: float) -> None:
        count, mean, square, nis = self._averages.get(name, (0, 0.0, 0.0, 0.0))
        limit, gain = math.sqrt(MOST_NIS * variance), 1 / min(count + 1, MEMORY)
        innovation = min(max(innovation, -limit), limit)
        self._averages[name] = (
            count + 1,
            mean + gain * (innovation - mean),
            square + gain * (innovation**2 - square),
            nis + gain * (innovation**2 / variance - nis),
        )

    def summary(self) -> dict[str, RecentInnovations]:
        return {
            name: RecentInnovations(count, mean, math.sqrt(square), nis)
            for name, (count, mean, square, nis) in self._averages.items()
        }
