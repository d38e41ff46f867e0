"""Pages that are one file each, and the look of their figures. A page extends page.html.j2."""

import base64
import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib.style
from cycler import cycler
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from coloc_ros.version import VERSION
from coloc_ros.wording import printable

WIDTH = 7.0  # inches: both columns of an IEEE page
# Okabe and Ito's, which colour-blind readers can tell apart, without the yellow that is lost on white.
COLORS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#777777")
STYLE = {
    "font.family": "STIXGeneral",  # like Times, and it comes with matplotlib
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=COLORS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "legend.handlelength": 1.3,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.4,
    **{f"{axis}tick.labelsize": 8 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    "savefig.dpi": 200,  # of parts too dense to keep as vectors
    "svg.hashsalt": "coloc",  # so that one result gives one file
}
NEEDLESS_DIGITS = re.compile(rb"(?m)^L (-?\d+\.\d\d)\d* (-?\d+\.\d\d)\d* $")


@contextmanager
def paper_style() -> Iterator[None]:
    """Figures are both drawn and saved inside this. The user's matplotlibrc has no say."""
    with matplotlib.style.context(["default", STYLE]):
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), constrained_layout=True)


def add_legend(figure: Figure, keys: Mapping[str, Artist], columns: int = 8) -> None:
    """Above all the panels."""
    # Before matplotlib 3.7 the layout leaves no room for a figure's legend, but it does for a blank title.
    figure.suptitle("\n".join(" " * math.ceil(len(keys) / columns)), fontsize=13)
    labels = [literal(label) for label in keys]
    figure.legend(list(keys.values()), labels, loc="upper center", ncol=columns, borderaxespad=0)


def color(k: int) -> str:
    return COLORS[k % len(COLORS)]


def literal(text: str, longest: int = 200) -> str:
    """A name as matplotlib must get it, or it would take `$...$` for a formula."""
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return printable(text).replace("$", r"\$")


def image_of(figure: Figure, kind: str) -> bytes:
    """A file's content: `svg`, `png` or `pdf`."""
    figure.savefig(image := io.BytesIO(), format=kind, metadata={"Date": None} if kind == "svg" else None)
    return image.getvalue()


def embedded(figure: Figure) -> str:
    """The figure as SVG, in a data URL."""
    short = NEEDLESS_DIGITS.sub(rb"L \1 \2", image_of(figure, "svg"))
    return "data:image/svg+xml;base64," + base64.b64encode(short).decode()


def render_page(template: Path, **values: Any) -> str:
    """Every value is escaped. The template may use those beside it, and those beside this file."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader([template.parent, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    page = environment.get_template(template.name).render(values, coloc_version=VERSION)
    return page.encode(errors="backslashreplace").decode()  # a folder's name need not be UTF-8
