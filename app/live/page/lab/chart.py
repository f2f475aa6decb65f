"""One large plot: the present curve over earlier ones, with labelled limits."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from nicegui import ui

from ....view.display import Display, heading_unit
from ...lab.screen import Chart, Line, Points
from ..language import display

# Everything is drawn here, since uPlot's own lines need rising x values and have no labels.
_DRAW = """(u) => {
  const lines = LINES, c = u.ctx, r = devicePixelRatio, { left, top, width, height } = u.bbox;
  const at = (x, y) => [u.valToPos(x, "x", true), u.valToPos(y, "y", true)];
  const trace = ([xs, ys], colour, thick) => {
    let down = false;
    c.beginPath();
    xs.forEach((x, i) => {
      const good = x !== null && ys[i] !== null;
      if (good) c[down ? "lineTo" : "moveTo"](...at(x, ys[i]));
      down = good;
    });
    c.strokeStyle = colour; c.lineWidth = thick * r; c.lineJoin = "round"; c.stroke();
  };
  const { x: sx, y: sy } = u.scales, labels = [];
  c.save(); c.beginPath(); c.rect(left, top, width, height); c.clip();
  c.font = `600 ${14 * r}px system-ui, sans-serif`; c.textAlign = "left"; c.textBaseline = "top";
  trace(u.data[1], "#9aa7b8", 1.5);
  for (const line of lines) {
    const colour = line.is_limit ? "#b3141c" : "#0b6b3a", end = Math.min(sx.max, sy.max / line.slope);
    const ends = line.slope !== null ? [[0, end], [0, end * line.slope]]
      : line.x !== null ? [[line.x, line.x], [sy.min, sy.max]] : [[sx.min, sx.max], [line.y, line.y]];
    c.setLineDash([8 * r, 5 * r]); trace(ends, colour, 1.5); c.setLineDash([]);
    const [x, y] = line.y !== null ? at(sx.min, line.y) : at(ends[0][1], ends[1][1]);
    const w = c.measureText(line.label).width;
    const box = { x: Math.max(left + 6 * r, x - w - 8 * r), y: Math.max(top + 4 * r, y - 20 * r), w };
    while (labels.some((o) => Math.abs(o.y - box.y) < 17 * r && o.x < box.x + w && box.x < o.x + o.w)) box.y += 24 * r;
    labels.push({ ...box, colour, text: line.label });
  }
  trace(u.data[2], "#123a73", 3.5);
  c.fillStyle = "#b34700";
  u.data[3][0].forEach((x, i) => {
    if (x === null || u.data[3][1][i] === null) return;
    c.beginPath(); c.arc(...at(x, u.data[3][1][i]), 5 * r, 0, 7); c.fill();
  });
  for (const each of labels) {
    c.strokeStyle = "#fff"; c.lineWidth = 4 * r; c.strokeText(each.text, each.x, each.y);
    c.fillStyle = each.colour; c.fillText(each.text, each.x, each.y);
  }
  c.restore();
}"""
_FONT = "600 14px system-ui, sans-serif"


def _range(least: float) -> str:
    return (
        f"(u, low, high) => {{ low = Math.min(low ?? 0, 0); high = Math.max(high ?? 0, {least:g}); "
        "if (high === low) high = low + 1; "
        "const margin = (high - low) / 40; return [low - margin, high + 4 * margin]; }"
    )


def _options(chart: Chart) -> dict[str, Any]:
    axis = {"font": _FONT, "labelFont": _FONT, "stroke": "#3d4858", "grid": {"stroke": "#e9edf2", "width": 1}}
    series = {":paths": "() => null", "facets": [{"scale": "x", "auto": True}, {"scale": "y", "auto": True}]}
    least_x = max([chart.least[0], *(line.x or 0 for line in chart.lines)])
    least_y = max([chart.least[1], *(line.y or 0 for line in chart.lines)])
    ticks = "(u, ticks) => ticks.map((t) => String(+t.toPrecision(6)))"
    return {
        "mode": 2,
        "legend": {"show": False},
        "cursor": {"show": False},
        "scales": {"x": {"time": False, ":range": _range(least_x)}, "y": {":range": _range(least_y)}},
        "axes": [
            {**axis, ":values": ticks, "label": chart.x_label, "labelSize": 22, "size": 32, "space": 70},
            {**axis, ":values": ticks, "label": chart.y_label, "labelSize": 22, "size": 72 if not least_y else 52},
        ],
        "series": [{}, series, series, series],
        "hooks": {":draw": f"[{_DRAW.replace('LINES', json.dumps([asdict(line) for line in chart.lines]))}]"},
    }


def _as_shown(chart: Chart, shown: Display) -> Chart:
    """The chart in a browser's units and language. No axis here has a unit with an offset."""
    x, y = (shown.unit(heading_unit(label) or "").from_stored(1.0) for label in (chart.x_label, chart.y_label))

    def scaled(curve: Points) -> Points:
        return tuple((x * across, y * up) for across, up in curve)

    def moved(line: Line) -> Line:
        slope = line.slope and line.slope * y / x
        return Line(shown.text(line.label), line.x and x * line.x, line.y and y * line.y, slope, line.is_limit)

    return Chart(
        name=chart.name,
        x_label=shown.text(chart.x_label),
        y_label=shown.text(chart.y_label),
        present=[scaled(each) for each in chart.present],
        earlier=[scaled(each) for each in chart.earlier],
        dots=scaled(chart.dots),
        lines=[moved(each) for each in chart.lines],
        least=(x * chart.least[0], y * chart.least[1]),
    )


def _joined(curves: Iterable[Points]) -> Sequence[list[float | None]]:
    """The x and the y values of all curves, with a gap after each."""
    pairs = [pair for curve in curves for pair in (*curve, (math.nan, math.nan))] or [(math.nan, math.nan)]
    return [[float(f"{v:.5g}") if math.isfinite(v) else None for v in values] for values in zip(*pairs, strict=True)]


class ChartView:
    """Sends the browser only what has changed."""

    def __init__(self, chart: Chart) -> None:
        self._chart, self._display = chart, display()
        chart = _as_shown(chart, self._display)
        self._plot = ui.uplot(_options(chart), self._data(chart), keep_zoom=False)

    def show(self, chart: Chart) -> None:
        """Draw this chart."""
        if chart != self._chart:
            self._chart = chart
            chart = _as_shown(chart, self._display)
            self._plot.props["options"] = _options(chart)
            self._plot.data = self._data(chart)

    @staticmethod
    def _data(chart: Chart) -> list[Any]:
        return [None, _joined(chart.earlier), _joined(chart.present), _joined([chart.dots])]
