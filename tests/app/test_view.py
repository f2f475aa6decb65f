import contextlib
import io
import json
import re
import types
from dataclasses import dataclass

import numpy as np
import pytest

from boltrig.analysis.verdicts import Assumption, Reason
from boltrig.app.view import Banner, Facts, Grid, Plot, Section, Text, Tile, Tiles, number, probability
from boltrig.app.view.json_lines import print_json
from boltrig.app.view.numbers import odds, rounded
from boltrig.app.view.page import page_html
from boltrig.app.view.plots import plot_figure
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


def shown_at(width, grid, monkeypatch, encoding="utf-8"):
    monkeypatch.setattr("boltrig.app.view.terminal._PIPE_WIDTH", width)
    with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as out:
        show(types.SimpleNamespace(sections=lambda: [Section("", [grid])], warnings=(), simulated=False))
    out.seek(0)
    return [line.rstrip() for line in out if line.strip()]


def test_a_table_wider_than_the_terminal_comes_in_parts_that_fit(monkeypatch):
    values = [f"{100_000 + at}.25" for at in range(12)]
    lines = shown_at(80, Grid(["Specimen", *(f"Peak {at}" for at in range(12))], [["A1", *values]]), monkeypatch)
    assert max(map(len, lines)) <= 80
    assert [line.split()[1:] for line in lines if line.startswith("A1")] == [values[:6], values[6:]]


def test_text_wraps_around_a_long_file_name(monkeypatch):
    name = "run-20261220-014523-50343457.h5,"
    row = ["J4", 13, "67.39 kN", "ineffective: under the limit of its joint", f"{name} reading 16"]
    lines = shown_at(80, Grid(["Joint", "Bolt", "Value", "Reason", "Where"], [row]), monkeypatch)
    assert max(map(len, lines)) <= 80
    assert name in lines[2]


@pytest.mark.parametrize(("encoding", "spelt"), [("cp932", "継 μ ≧ 5 N・m"), ("cp1252", r"\u7d99 µ >= 5 N·m")])
def test_signs_that_a_code_page_lacks_get_stand_ins(monkeypatch, encoding, spelt):
    assert shown_at(80, Grid(["Rule"], [["継 μ ≥ 5 N·m"]]), monkeypatch, encoding)[-1] == spelt


@pytest.mark.parametrize(
    ("chance", "at_most", "at_least"),
    [
        (6.2e-3, "1 in 160", "1 in 170"),
        (1e-3, "1 in 1,000", "1 in 1,000"),
        (3e-7, "1 in 3.3 million", "1 in 3.4 million"),
        (0.29, "29 in 100", "29 in 100"),
        (0.9998, "100 in 100", "99 in 100"),
    ],
)
def test_a_chance_in_words_errs_on_the_safe_side(chance, at_most, at_least):
    assert (odds(chance, up=True), odds(chance, up=False)) == (at_most, at_least)


def test_a_limit_is_rounded_to_its_safe_side():
    assert [rounded(each, up=False) for each in (1104.96, 0.29, 12349.0)] == [1104, 0.29, 12340]
    assert [rounded(each, up=True) for each in (1104.01, 0.29, 999.95)] == [1105, 0.29, 1000]


@dataclass
class Long:
    reasons: list
    warnings: list
    rows: int = 0
    simulated, verdict, one_screen = True, "undecided", True

    def sections(self):
        banner = Banner("undecided", "Not yet.", self.reasons, [Assumption("mu", "μ is as stated.")])
        grid = Grid(["Joint", "pf"], [[f"J{at}", 0.1] for at in range(self.rows)])
        return [Section("Answer", [banner, Text("Do this."), grid]), Section("More", [Text("The figures.")])]


def screen(capsys, result, **options):
    show(result, **options)
    return capsys.readouterr().out


def test_warnings_that_do_not_fit_the_screen_fold_into_a_count(capsys):
    result = Long([], [f"Remark {at}. " + "word " * 30 for at in range(20)], rows=2)
    out = screen(capsys, result)
    shown, folded = out.count("Warning:"), int(re.search(r"(\d+) more warnings", out)[1])
    assert shown > 0 and shown + folded == 20
    assert len(out.splitlines()) <= 25 and max(map(len, out.splitlines())) <= 100
    assert "Do this." in out and "The figures." not in out
    whole = screen(capsys, result, details=True)
    assert whole.count("Warning:") == 20 and "The figures." in whole


def test_every_kind_of_reason_and_the_assumptions_stay_on_a_full_screen(capsys):
    reasons = [Reason(f"code_{at % 12}", f"Row {at} is unread.", "Correct it. " * 12) for at in range(40)]
    out = screen(capsys, Long(reasons, ["A remark."], rows=500))
    assert len(out.splitlines()) <= 25
    assert all(f"[code_{at}]" in out for at in range(12))
    for part in ("μ is as stated.", "SIMULATED", "1 warning", "And 3 more of this kind"):
        assert part in out


def test_a_figure_keeps_its_colours_when_drawn_later_and_shows_in_a_notebook():
    figure, svg = plot_figure(Plot("", lambda figure: figure.subplots().plot([0, 1], color="C1"))), io.StringIO()
    figure.savefig(svg, format="svg")
    assert "#d55e00" in svg.getvalue()
    assert figure._repr_png_().startswith(b"\x89PNG")
