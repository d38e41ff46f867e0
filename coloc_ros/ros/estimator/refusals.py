"""Why inputs were not used lately, in bounded memory whatever is sent."""

from coloc_ros.core.events import Notice
from coloc_ros.wording import reason_in

RECENT = 10.0  # seconds for which a refusal is kept
MOST_REASONS = 8  # for one input and verdict


class Refusals:
    """Each reason is kept once, so that a frequent fault hides no rare one."""

    def __init__(self) -> None:
        self._reasons: dict[str, dict[str, tuple[float, str]]] = {}  # by key; the latest comes last

    def add(self, notice: Notice, now: float) -> bool:
        """Whether its reasons are still few enough to log."""
        reason, others = reason_in(notice.text), self._reasons.setdefault(notice.key, {})
        others.pop(reason, None)
        others[reason] = now, notice.text
        if len(others) > MOST_REASONS:
            del others[next(iter(others))]
            return False
        return True

    def recent(self, now: float) -> list[str]:
        self._reasons = {
            key: {reason: last for reason, last in reasons.items() if now - last[0] < RECENT}
            for key, reasons in self._reasons.items()
        }
        return [text for reasons in self._reasons.values() for _, text in reasons.values()]
