"""Why inputs were not used lately, in bounded memory whatever is sent."""

import re

from coloc_ros.core.events import Notice

RECENT = 10.0  # seconds for which a refusal is kept
MOST_REASONS = 8  # for one input and verdict
NUMBER = re.compile(r"(?<!\w)[-+]?\d[\d.e+-]*")


class Refusals:
    """Texts that differ only in their numbers give one reason, so a frequent fault hides no rare one."""

    def __init__(self) -> None:
        self._reasons: dict[str, dict[str, tuple[float, str]]] = {}  # by key; the latest comes last

    def add(self, notice: Notice, now: float) -> Notice | None:
        """The notice under a key of its reason's own, unless there are too many reasons to log them all."""
        reason, others = NUMBER.sub("", notice.text), self._reasons.setdefault(notice.key, {})
        others.pop(reason, None)
        others[reason] = now, notice.text
        if len(others) > MOST_REASONS:
            del others[next(iter(others))]
            return None
        return Notice(reason, notice.text)

    def recent(self, now: float) -> list[str]:
        self._reasons = {
            key: {reason: last for reason, last in reasons.items() if now - last[0] < RECENT}
            for key, reasons in self._reasons.items()
        }
        return [text for reasons in self._reasons.values() for _, text in reasons.values()]
