"""What a study finds. Each study is a module of this package with `run(lab: Lab) -> Study`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

Value = float | int | bool | str | None


@dataclass(frozen=True)
class Target:
    """What an independent calculation gives, and how far from it ours may be."""

    value: float
    absolute: float = 0.0
    relative: float = 0.0

    @property
    def tolerance(self) -> float:
        return max(self.absolute, self.relative * abs(self.value))

    def admits(self, ours: Value) -> bool:
        if ours is None or isinstance(ours, str):
            return False
        return bool(abs(ours - self.value) <= self.tolerance)


@dataclass(frozen=True)
class Row:
    """One quantity or claim. `paper` is None where the paper gives none; `note` explains any difference."""

    name: str
    paper: Value
    ours: Value
    note: str = ""
    target: Target | None = None

    @property
    def met(self) -> bool | None:
        return self.target.admits(self.ours) if self.target else None


@dataclass(frozen=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Value]]


@dataclass(frozen=True)
class Plot:
    caption: str
    figure: Figure


@dataclass(frozen=True)
class Section:
    title: str
    text: str
    rows: Sequence[Row] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()


@dataclass(frozen=True)
class Study:
    title: str
    paper: str  # authors and title
    sections: Sequence[Section]

    @property
    def targeted(self) -> list[Row]:
        return [row for section in self.sections for row in section.rows if row.target]

    @property
    def missed(self) -> list[Row]:
        return [row for row in self.targeted if not row.met]


def shown(value: Value) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
