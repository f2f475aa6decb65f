"""The readouts and the curves."""

from collections.abc import Mapping, Sequence
from typing import Any

from nicegui import ui

from ..signals import Curve, Readout
from .parts import box

_COLOURS = ("#123a73", "#b34700", "#0b6b3a", "#7a2e8e", "#000000", "#00707a")
_FONT = "600 14px system-ui, sans-serif"
# uPlot's own lines need rising x values, which a force against a torque does not have.
_LINE = """(u, series) => {
  const [xs, ys] = u.data[series], stroke = new Path2D();
  let down = false;
  xs.forEach((x, i) => {
    const good = x !== null && ys[i] !== null;
    if (good) stroke[down ? "lineTo" : "moveTo"](u.valToPos(x, "x", true), u.valToPos(ys[i], "y", true));
    down = good;
  });
  return { stroke };
}"""


def _range(least: float) -> str:
    return (
        f"(u, low, high) => {{ low = Math.min(low ?? 0, 0); high = Math.max(high ?? 0, low + {least:g}); "
        "const margin = (high - low) / 20; return [low - margin, high + margin]; }"
    )


def _options(curve: Curve, colours: Mapping[str, str]) -> dict[str, Any]:
    axis = {"font": _FONT, "stroke": "#3d4858", "grid": {"stroke": "#e1e6ec", "width": 1}}
    line = {"width": 3, ":paths": _LINE, "facets": [{"scale": "x", "auto": True}, {"scale": "y", "auto": True}]}
    along: dict[str, Any] = {"range": [-curve.window_s, 0]} if curve.window_s else {":range": _range(0.2)}
    seconds = {":values": "(u, ticks) => ticks.map((t) => (t ? `${t} s` : 'now'))"} if curve.window_s else {}
    return {
        "mode": 2,
        "legend": {"show": False},
        "cursor": {"show": False},
        "scales": {"x": {"time": False, **along}, "y": {":range": _range(curve.least_span)}},
        "axes": [{**axis, **seconds, "size": 32, "space": 70}, {**axis, "size": 58}],
        "series": [{}, *({**line, "stroke": colours[name]} for name in curve.lines)],
    }


class Meters:
    """A readout for each channel, in the colour of its line, and a plot for each curve."""

    def __init__(self, readouts: Sequence[Readout], curves: Sequence[Curve]) -> None:
        colours = {name: _COLOURS[at % len(_COLOURS)] for curve in curves for at, name in enumerate(curve.lines)}
        self._readouts, self._plots = [], []
        with box("readouts"):
            for each in readouts:
                with box("readout").style(f"--line: {colours.get(each.channel, _COLOURS[0])}"):
                    name = each.channel.replace("_", " ")
                    ui.label(f"{name}, {each.unit}" if each.unit else name).classes("name")
                    self._readouts.append((ui.label().classes("value"), ui.label().classes("problem")))
        with box("curves"):
            for curve in curves:
                with box("curve"):
                    ui.label(curve.title).classes("heading")
                    self._plots.append(ui.uplot(_options(curve, colours), _data(curve), keep_zoom=False))
        self._curves = curves

    def show(self, readouts: Sequence[Readout], curves: Sequence[Curve]) -> None:
        """Bring all up to date."""
        for (value, problem), each in zip(self._readouts, readouts, strict=True):
            value.text, problem.text = each.value, each.problem
        for plot, curve, before in zip(self._plots, curves, self._curves, strict=True):
            if curve != before:
                plot.data = _data(curve)
        self._curves = curves


def _data(curve: Curve) -> list[Any]:
    return [None, *curve.lines.values()]
