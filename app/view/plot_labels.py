"""Puts a drawn figure into the reader's units and language. Its data stay in the stored units; the ticks move."""

from collections.abc import Sequence
from functools import cache

from matplotlib import font_manager, ticker
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text

from ...daq.phrases import Phrase
from .display import Display, heading_unit
from .numbers import short
from .unit_systems import ShownUnit

_JAPANESE_FONTS = ("Yu Gothic", "Meiryo", "MS Gothic", "Hiragino Sans", "Noto Sans CJK JP", "IPAexGothic", "IPAGothic")


class _RoundTicks(ticker.Locator):
    """Ticks at values that are round in the unit shown."""

    def __init__(self, unit: ShownUnit, logarithmic: bool) -> None:
        self._unit, self._logarithmic = unit, logarithmic

    def __call__(self) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        low, high = sorted(self._unit.from_stored(end) for end in self.axis.get_view_interval())
        bins = min(max(self.axis.get_tick_space(), 2), 9)
        locator: ticker.Locator = ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10])
        if self._logarithmic and high > 8 * low:
            locator = ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,), numticks=9)
        ticks = [tick for tick in locator.tick_values(low, high) if low <= tick <= high]
        return [self._unit.to_stored(tick) for tick in ticks]


def _convert_ticks(axis: Axis, unit: ShownUnit) -> None:
    if len(axis.get_majorticklocs()):
        axis.set_major_locator(_RoundTicks(unit, axis.get_scale() == "log"))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: short(round(unit.from_stored(value), 10), 6)))
        axis.set_minor_locator(ticker.NullLocator())


def _translate_ticks(axis: Axis, display: Display) -> None:
    """Ticks that were given names keep them in their formatter."""
    if isinstance(axis.get_major_locator(), ticker.FixedLocator):
        places = list(axis.get_majorticklocs())
        names = axis.get_major_formatter().format_ticks(places)
        if any(isinstance(name, Phrase) for name in names):
            axis.set_ticks(places, [display.text(name) for name in names])


@cache
def _font_families() -> list[str]:
    """Labels are laid out by their width, which matplotlib's own font does not know for Japanese."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _JAPANESE_FONTS if name in installed][:1]]


def localise(figure: Figure, display: Display) -> None:
    """Shows each label that is a phrase, and converts each axis whose label names a unit."""
    if display.units in (None, "si") and display.language in (None, "en"):
        return
    for axis in figure.findobj(Axis):
        stored = heading_unit(axis.get_label_text())
        if stored and display.unit(stored).scale != 1:
            _convert_ticks(axis, display.unit(stored))
        _translate_ticks(axis, display)
        _set_text(axis.label, display)
    for text in figure.findobj(Text):
        # A unit that is named elsewhere than on an axis belongs to figures that were not converted.
        _set_text(text, display.in_si if heading_unit(text.get_text()) else display)
        if display.language == "ja":
            text.set_fontfamily(_font_families())


def _set_text(text: Text, display: Display) -> None:
    shown = display.text(text.get_text())
    text.set_text("")  # matplotlib would keep the phrase if its text were equal.
    text.set_text(shown)
