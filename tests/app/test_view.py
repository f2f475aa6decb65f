import json
import re
from dataclasses import dataclass

import numpy as np
import pytest

from boltrig.app.view import Banner, Facts, Grid, Plot, Section, Text, Tile, Tiles, number, probability
from boltrig.app.view.json_lines import print_json
from boltrig.app.view.page import page_html
from boltrig.app.view.terminal import show

NAME = "<b>[red]主桁 $x^$ =A1"


def draw(figure):
    axes = figure.add_subplot()
    axes.semilogy([1, 2], [1e-9, 1e-2], label=NAME)
    axes.legend()


@dataclass
class Example:
    name: str = NAME
    simulated: bool = True
    verdict = "pass"

    @property
    def warnings(self):
        return [self.name]

    def sections(self):
        name = self.name
        blocks = [Text(name), Banner("pass", name), Facts([(name, name)]), Grid([name], [[name]], name)]
        return [Section(name, [*blocks, Tiles([(name, name, [Tile(name, "low", name)])]), Plot(name, draw)])]


def test_a_users_text_stays_text_on_a_page():
    page = page_html(NAME, [Example()])
    assert "<b>" not in page
    assert "&lt;b&gt;[red]主桁 $x^$ =A1</text>" in page
    assert "mathdefault" not in re.sub("<!--.*?-->", "", page)
    assert "SIMULATED" in page
    assert "SIMULATED" not in page_html("", [Example(simulated=False)])


def test_a_users_text_stays_text_in_a_terminal(capsys):
    show(Example(NAME + "\x1b[2J"))
    out = capsys.readouterr().out
    assert "\x1b" not in out
    assert out.count(NAME + "\\x1b[2J") == 9


def test_a_wide_table_never_cuts_a_number(capsys):
    class Wide(Example):
        def sections(self):
            return [Section("", [Grid([f"force {i}" for i in range(30)], [[f"{i}000.125" for i in range(30)]])])]

    show(Wide())
    out = capsys.readouterr().out
    assert all(f"{i}000.125" in out for i in range(30))


def test_json_is_strict(capsys):
    print_json({"a": np.float64("nan"), "b": np.arange(2), "c": float("inf"), "d": np.bool_(True)})
    assert json.loads(capsys.readouterr().out) == {"a": None, "b": [0, 1], "c": None, "d": True, "warnings": []}


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.45, "0.4500"),
        (225.54, "225.5"),
        (9.99996, "10.00"),
        (123456.7, "123457"),
        (-1.5e-7, "-1.500e-7"),
        (None, "–"),
    ],
)
def test_number(value, text):
    assert number(value) == text


def test_probability():
    assert [probability(p) for p in (1.217479e-5, 1e-3, 0.0934, 0)] == ["1.22e-5", "1.00e-3", "0.0934", "0"]
