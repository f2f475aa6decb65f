"""The readouts and the curves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from nicegui import ui

from ...view.display import Display
from ...view.unit_systems import ShownUnit
from ...view.wording import fill
from ..signals import Curve, Readout, Values
from .language import Label, display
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


def _options(curve: Curve, colours: Mapping[str, str], chosen: Display) -> dict[str, Any]:
    axis = {"font": _FONT, "stroke": "#3d4858", "grid": {"stroke": "#e1e6ec", "width": 1}}
    line = {"width": 3, ":paths": _LINE, "facets": [{"scale": "x", "auto": True}, {"scale": "y", "auto": True}]}
    along: dict[str, Any] = {"range": [-curve.window_s, 0]} if curve.window_s else {":range": _range(0.2)}
    seconds = {":values": "(u, ticks) => ticks.map((t) => (t ? `${t} s` : '0'))"} if curve.window_s else {}
    return {
        "mode": 2,
        "legend": {"show": False},
        "cursor": {"show": False},
        "scales": {
            "x": {"time": False, **along},
            "y": {":range": _range(curve.least_span / chosen.unit(curve.units[1]).scale)},
        },
        "axes": [{**axis, **seconds, "size": 32, "space": 70}, {**axis, "size": 58}],
        "series": [{}, *({**line, "stroke": colours[name]} for name in curve.lines)],
    }


class Meters:
    """A readout for each channel, in the colour of its line, and a plot for each curve."""

    def __init__(self, readouts: Sequence[Readout], curves: Sequence[Curve]) -> None:
        colours = {name: _COLOURS[at % len(_COLOURS)] for curve in curves for at, name in enumerate(curve.lines)}
        self._display = display()
        self._readouts, self._plots = [], []
        with box("readouts"):
            for each in readouts:
                with box("readout").style(f"--line: {colours.get(each.channel, _COLOURS[0])}"):
                    name = each.channel.replace("_", " ")
                    Label(fill("{name}, {unit:unit}", name=name, unit=each.unit) if each.unit else name).classes("name")
                    self._readouts.append((Label().classes("value"), Label().classes("problem")))
        with box("curves"):
            for curve in curves:
                with box("curve"):
                    Label(curve.title).classes("heading")
                    self._plots.append(
                        ui.uplot(_options(curve, colours, self._display), _data(curve, self._display), keep_zoom=False)
                    )
        self._curves = curves

    def show(self, readouts: Sequence[Readout], curves: Sequence[Curve]) -> None:
        """Bring all up to date."""
        for (value, problem), each in zip(self._readouts, readouts, strict=True):
            value.text, problem.text = _figure(each, self._display.unit(each.unit)), each.problem
        for plot, curve, before in zip(self._plots, curves, self._curves, strict=True):
            if curve != before:
                plot.data = _data(curve, self._display)
        self._curves = curves


def _figure(readout: Readout, unit: ShownUnit) -> str:
    """A readout in the page's unit, with no finer a last digit than in its own."""
    if readout.value is None:
        return ""
    decimals = readout.decimals + math.floor(math.log10(unit.scale))
    return f"{unit.from_stored(readout.value):z.{max(decimals, 0)}f}"


def _data(curve: Curve, chosen: Display) -> list[Any]:
    x_unit, y_unit = map(chosen.unit, curve.units)
    return [None, *((_in_unit(xs, x_unit), _in_unit(ys, y_unit)) for xs, ys in curve.lines.values())]


def _in_unit(values: Values, unit: ShownUnit) -> Values:
    if unit.scale == 1:
        return values
    return [None if value is None else round(unit.from_stored(value), 5) for value in values]
