"""The catalogues, and how phrases, tables and plots are shown in other units and in Japanese."""

import copy
import json
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass, field

import pytest
from rich.cells import cell_len

from boltrig.app.cli import run
from boltrig.app.result import BaseResult
from boltrig.app.view import Banner, Facts, Grid, Plot, Section, number
from boltrig.app.view.display import Display, showing
from boltrig.app.view.languages import CATALOGUES, browser_language, entries
from boltrig.app.view.page import page_html
from boltrig.app.view.plots import plot_figure
from boltrig.app.view.terminal import show
from boltrig.app.view.wording import VERDICT_WORDS, fill, joined, quantity
from boltrig.daq.errors import InputError
from boltrig.daq.sources import read_source
from boltrig.daq.units import parse_value, to_stored

from .catalogues import areas, differing_facts, marked_in, templates_of
from .left_over import english_left, si_left

US, KGF, JAPANESE = Display("us"), Display("kgf"), Display(language="ja")
KIP_KN = 4.4482216152605  # NIST SP 811


def catalogue(area):
    path = CATALOGUES / "ja" / f"{area}.po"
    return dict(entries(path)) if path.exists() else {}


@pytest.mark.parametrize("area", areas())
def test_every_phrase_has_a_translation_and_none_is_left_over(area):
    used = {key for each in templates_of(area) for key in (each.key, each.plural) if key}
    assert used == set(catalogue(area)), f"Run: python -m tests.app.catalogues {area}"


@pytest.mark.parametrize("area", areas())
def test_a_translation_has_its_phrases_facts_and_fits_a_windows_console(area):
    for template, translation in catalogue(area).items():
        assert not differing_facts(template, translation), template
        japanese = "".join(sign for sign in translation if sign not in template)
        assert japanese.encode("cp932", "replace").decode("cp932") == japanese, translation


def test_a_phrase_has_one_translation_in_all_catalogues():
    seen, clashes = {}, []
    for area in areas():
        for template, translation in catalogue(area).items():
            if seen.setdefault(template, (translation, area))[0] != translation:
                clashes.append((template, *seen[template], translation, area))
    assert not clashes, "Agree on one, or tell the senses apart with `meaning`."


def test_extraction_finds_each_way_to_mark_a_template(tmp_path):
    path = tmp_path / "report.py"
    head = "from ..view.wording import Words, fill, meaning, plural\n"
    path.write_text(head + 'Words("A", cure="B"); fill("C" if x else "D", y=fill(plural(n, "E", "Es")))\n')
    assert [(each.text, each.plural) for each in marked_in(path)] == [*((each, None) for each in "ABCD"), ("E", "Es")]
    path.write_text(head + 'fill(f"It holds {load}.")')
    with pytest.raises(ValueError, match="line 2: an f-string"):
        list(marked_in(path))
    assert differing_facts("Up to {load:kN_down}", "{load:kN}まで") == {("load", "kN_down"), ("load", "kN")}


def test_the_checks_of_a_page_find_what_was_left():
    page = '<style>p {}</style><p>継手 North の pf_upper [not_measured] --details "ok" is slack, 20 kN, 3 kip</p>'
    assert english_left(page, ["North"]) == ["slack"]
    assert len(si_left(page)) == 1
    assert (si_left("8 mm", "us"), si_left("8 mm force_kN", "kgf")) == (["8 mm"], [])


@pytest.mark.parametrize(
    ("template", "value", "us", "kgf"),
    [
        ("{x:kN}", 205, "46.09 kip", "20.90 tf"),
        ("{x:Nm}", 600, "442.5 ft·lbf", "61.18 kgf·m"),
        ("{x:MPa_3}", 900, "131 ksi", "91.8 kgf/mm²"),
        ("{x:mm_short}", 22.225, "0.875 in", "22.23 mm"),
        ("{x:degC_3}", -10, "14.0 °F", "-10.0 °C"),
        ("{x:kN_short}", KIP_KN, "1 kip", "0.4536 tf"),
        ("{x:kN_up_short}", 39 * KIP_KN, "39 kip", "17.7 tf"),
        ("{x:kN}", None, "–", "–"),
    ],
)
def test_a_quantity_is_converted(template, value, us, kgf):
    assert (US.text(fill(template, x=value)), KGF.text(fill(template, x=value))) == (us, kgf)


@pytest.mark.parametrize("display", [Display(), US, KGF])
@pytest.mark.parametrize(("unit", "kind"), [("kN", "force"), ("N·m", "torque"), ("MPa", "stress")])
def test_a_printed_limit_is_on_the_safe_side_when_fed_back(display, unit, kind):
    for step in range(60):
        limit = 0.731 * 1.173**step
        low, high = (parse_value(display.text(quantity(limit, unit, side)), kind) for side in ("down", "up"))
        assert 0.999 * limit < low <= limit <= high < 1.001 * limit


def test_other_units_pass_through_and_rates_convert():
    units = ("deg", "", "{odd}_", "kN/s")
    assert [US.text(quantity(KIP_KN, unit, 2)) for unit in units] == ["4.4 deg", "4.4", "4.4 {odd}_", "1.0 kip/s"]


def test_a_phrase_is_english_and_si_to_programs_whatever_is_shown():
    with showing(Display("us", "ja")):
        text = fill("Warning: {warning}", warning=quantity(KIP_KN, "kN"))
        assert json.dumps(text) == '"Warning: 4.448 kN"'
    for copied in (copy.deepcopy(text), pickle.loads(pickle.dumps(text))):
        assert Display("us", "ja").text(copied) == "注意：1.000 kip"


def test_users_text_is_neither_translated_nor_filled():
    for own in ("low", "pass", "{x:kN} {", "Assumed:"):
        assert JAPANESE.cell(own) == own
        assert JAPANESE.text(fill("Warning: {warning}", warning=own)) == f"注意：{own}"


def test_lists_and_odds_read_as_japanese():
    assert JAPANESE.text(fill("{x:names}", x=list("ABCDEFGHIJ"))) == "A、B、C、D、E、F、G、Hほか2件"
    assert JAPANESE.text(fill("{x:odds_up}", x=1 / 1.25e6)) == "120万分の1"
    assert JAPANESE.text(joined(["一つ。", "", "J1", "二つ。"])) == "一つ。J1 二つ。"
    assert [browser_language(each) for each in ("ja-JP,en;q=0.8", "de,en;q=0.9,ja;q=0.8", "")] == ["ja", "en", "en"]


def test_a_heading_and_its_cells_are_converted_together_or_not_at_all():
    heading = fill("F, {kN}")
    cells = [KIP_KN, 89, None, quantity(2 * KIP_KN, "kN", 2), "lost"]
    assert US.column(heading, cells) == ("F, kip", ["1.000", "20.01", "–", "2.0", "lost"])
    assert Display().column(heading, cells) == ("F, kN", ["4.448", "89", "–", "8.9", "lost"])
    for fixed in (number(20.0), fill("{x:.2f}", x=20)):
        assert US.column(heading, [KIP_KN, fixed]) == ("F, kN", ["4.448", "20.00"])
    assert US.column("F, kN", [KIP_KN]) == ("F, kN", ["4.448"])


@pytest.mark.parametrize("scale", ["linear", "log"])
def test_an_axis_gets_round_ticks_at_the_right_places(scale):
    def draw(figure):
        axes = figure.subplots()
        axes.plot([20, 900], [0, 1], label=fill("low"))
        axes.set(xscale=scale, xlabel=fill("F, {kN}"), title=fill("in {kN}"))
        axes.set_yticks([0, 1], [fill("low"), "high"])
        axes.legend()

    (axes,) = plot_figure(Plot("", draw), Display("us", "ja")).axes
    ticks = {each.get_text(): each.get_position()[0] for each in axes.get_xticklabels()}
    assert (ticks["50"], ticks["200"]) == pytest.approx((50 * KIP_KN, 200 * KIP_KN))
    assert (axes.get_xlabel(), axes.get_title()) == ("F, kip", "in kN")
    assert [each.get_text() for each in axes.get_yticklabels()] == ["不足", "high"]
    assert axes.get_legend().get_texts()[0].get_text() == "不足"


@dataclass(frozen=True, repr=False)
class Sample(BaseResult):
    text: str = ""
    warnings: list = field(default_factory=lambda: [quantity(KIP_KN, "kN")])
    simulated = True
    verdict = "fail"

    def to_json(self):
        return {}

    def sections(self):
        grid = Grid(["J", fill("F, {kN}")], [[VERDICT_WORDS["pass"], 3 * KIP_KN]] * 3, terminal_rows=2)
        return [Section("T", [Banner("fail", self.text), Facts([(fill("T, {Nm}"), 600.0)]), grid])]


def test_a_page_and_a_terminal_show_the_same(capsys):
    result = Sample(display=Display("us", "ja"))
    show(result)
    page = page_html("T", [result])
    for shown in (capsys.readouterr().out, page):
        assert (english_left(shown), si_left(shown)) == ([], [])
        assert all(each in shown for each in ("不合格", "442.5", "3.000", "1.000 kip"))
    assert '<html lang="ja">' in page
    assert re.search('class="short pass">合格<', page)


def test_an_argument_outranks_the_users_choice_and_that_the_files_key(tmp_path):
    result, path = Sample(display=Display("us", "ja")), tmp_path / "page.html"
    with showing(KGF):
        assert "0.4536 tf" in result._repr_html_()
        assert "模擬データ" in repr(result)
        result.save(path, units="si", language="en")
    assert "<li>4.448 kN</li>" in path.read_text("utf-8")
    with pytest.raises(InputError, match=r'"metric" is no choice of `units`. Use si, us or kgf'):
        result.save(path, units="metric")


def test_japanese_fills_its_lines_and_no_line_starts_with_a_stop(capsys):
    text = "継手 J1 の軸力は 205 kN で、" + "設計軸力を下回っているため、増し締めが必要です。" * 12
    show(Sample(text, display=JAPANESE))
    lines = capsys.readouterr().out.split("\n\n")[0].splitlines()[1:]
    assert all(112 <= cell_len(line) <= 120 for line in lines[:-1])
    assert not any(line.startswith(("、", "。")) for line in lines)
    assert text.replace(" ", "") in "".join(lines).replace(" ", "")


def test_english_in_si_loads_neither_babel_nor_pint():
    code = (
        "import sys; from boltrig.app.view.terminal import say; from boltrig.app.view.wording import fill;"
        "say(fill('{x:kN}', x=1)); assert not {'babel', 'pint'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"1.000 kN"


def test_the_doubts_and_warnings_about_a_sheet_read_as_japanese(tmp_path):
    path = tmp_path / "a.csv"
    heading = "継手,ボルト1 (kN),ボルト2 (kN),ボルト3 (kN)\n"
    path.write_text(heading + "J1,201,2o5,199\nJ2,203,204,207\n平均,202,204,203\n", "utf-8")
    table = read_source(path)
    shown = "\n".join(map(JAPANESE.text, table.warnings))
    assert [doubt.code for doubt in table.doubts] == ["unreadable_cell"]
    assert "a.csv の2行目" in shown
    assert "3件のボルト" in shown
    assert english_left(shown) == []


def test_the_options_reach_the_screen_and_the_page_and_leave_json_alone(tmp_path, capsys):
    study, page = tmp_path / "slip.toml", tmp_path / "slip.html"
    study.write_text(
        'kind = "slip"\nunits = "kgf"\nlanguage = "ja"\ntarget_pf = 1e-3\nbolts = 8\nfaying_surfaces = 2\n'
        'load = "200 kip"\naxial_force = {mean = "225 kN", cov = 0.08}\nslip_coefficient = {mean = 0.5, cov = 0.1}\n'
    )
    run(["assess", str(study), "--units", "us", "-o", str(page)])
    for shown in (capsys.readouterr().out, page.read_text("utf-8")):
        assert "200.0 kip" in shown
        assert "合格" in shown
    run(["assess", str(study)])
    assert "90.72 tf" in capsys.readouterr().out
    run(["assess", str(study), "--json", "--units", "us"])
    assert not re.search(r"kip|\btf\b|\\u[3-9]", capsys.readouterr().out)


def test_a_japanese_logger_writes_degrees_with_a_half_width_sound_mark():
    assert parse_value("21.5 ﾟC", "temperature") == to_stored(21.5, "ﾟC", "temperature") == 21.5
