"""Turns a plot into a figure for Python, and into SVG for a page."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from .blocks import Plot
from .display import Display, current
from .plot_labels import localise

_WIDTH_IN = 7.0
_STYLE: Any = {
    # Text stays text, so the browser's fonts draw Japanese names that matplotlib's fonts lack.
    "svg.fonttype": "none",
    "svg.hashsalt": "boltrig",
    # A $ in a user's name is no formula.
    "text.parse_math": False,
    "font.size": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e6ea",
    "legend.fontsize": 8,
    "legend.framealpha": 0.9,
    # Okabe and Ito's colours, which colour-blind readers can tell apart.
    "axes.prop_cycle": "cycler(color=['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#555555'])",
}
_STYLE_IS_GLOBAL = threading.RLock()


def _typeset_log_ticks(figure: Figure) -> None:
    """Tick labels on a log axis are formulas made by matplotlib, so they alone are parsed."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            for label in axis.get_ticklabels(which="both"):
                label.set_parse_math(label.get_text().startswith("$\\mathdefault"))


@contextmanager
def _styled() -> Iterator[None]:
    with _STYLE_IS_GLOBAL, mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class StyledFigure(Figure):
    """A figure that keeps the style whenever it is drawn. matplotlib looks colours such as "C0" up only then."""

    def draw(self, renderer: Any) -> None:
        """Draws it in the style."""
        with _styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Saves it in the style. It takes what `Figure.savefig` takes."""
        with _styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows this, whether or not pyplot was imported."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def plot_figure(plot: Plot, display: Display | None = None) -> Figure:
    """The plot as a figure, with its caption as its label."""
    display = display or current()
    with _styled():
        figure = StyledFigure(figsize=(_WIDTH_IN, plot.height_in), layout="constrained")
        plot.draw(figure)
        localise(figure, display)
        _typeset_log_ticks(figure)
    figure.set_label(display.text(plot.caption))
    return figure


def plot_svg(plot: Plot, display: Display | None = None) -> str:
    """The plot as an `<svg>` element."""
    figure, text = plot_figure(plot, display), io.StringIO()
    figure.savefig(text, format="svg", dpi=150, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    return re.sub(r"font-family: 'DejaVu Sans'[^;\"]*", "font-family: inherit", svg[svg.index("<svg") :])
