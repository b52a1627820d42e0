"""The look of every figure."""

import io
import math
import textwrap
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from basinlink.problems import printable

P = ParamSpec("P")

WIDTH = 7.0  # inches: a journal's full page
INK, FAINT = "#1c1c1c", "#6b6b6b"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, SKY, GREEN, RED, PINK = "#0072b2", "#56b4e9", "#009e73", "#d55e00", "#cc79a7"
# For scripts that DejaVu Sans lacks, where the machine has them.
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Noto Sans Thai", "Noto Sans Devanagari", "Microsoft YaHei", "Arial Unicode MS")


@cache
def _style() -> dict[Any, Any]:
    installed = set(font_manager.get_font_names())
    return {
        "text.parse_math": False,  # a region may be called $x$
        "text.usetex": False,
        "axes.formatter.use_mathtext": False,
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "xtick.labelsize": 7,
        "ytick.labelsize": 7,
        "legend.frameon": False,
        "hatch.linewidth": 0.45,
        "savefig.dpi": 300,
        "pdf.fonttype": 42,  # text stays editable
        "svg.fonttype": "none",
    }


class Picture(Figure):
    """A matplotlib Figure that keeps its style when saved, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(_style()):
            super().savefig(*arguments, **options)

    def as_bytes(self, kind: str, dpi: int = 200) -> bytes:
        file = io.BytesIO()
        self.savefig(file, format=kind, dpi=dpi)
        return file.getvalue()

    def _repr_png_(self) -> bytes:
        return self.as_bytes("png", 110)


def styled(draw: Callable[P, Picture]) -> Callable[P, Picture]:
    @wraps(draw)
    def in_style(*arguments: P.args, **options: P.kwargs) -> Picture:
        with matplotlib.rc_context(_style()):
            return draw(*arguments, **options)

    return in_style


def picture(title: str, height: float, width: float = WIDTH) -> Picture:
    figure = Picture(figsize=(width, height), layout="constrained")
    figure.suptitle(wrapped(title, int(width * 12.5)), fontsize=10, x=0.01, ha="left")
    return figure


def panels(figure: Picture, count: int, columns: int, **options: Any) -> list[Axes]:
    axes = list(figure.subplots(math.ceil(count / columns), columns, squeeze=False, **options).ravel())
    for at in range(count, len(axes)):
        axes[at].remove()
        axes[at - columns].tick_params(labelbottom=True)
    return axes[:count]


def wrapped(text: str, width: int, lines: int = 3) -> str:
    return textwrap.fill(clipped(text, width * lines), width, break_long_words=False)


def clipped(text: str, width: int) -> str:
    return printable(text if len(text) <= width else text[: width - 1] + "…")
