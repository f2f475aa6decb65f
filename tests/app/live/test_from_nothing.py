"""From an empty folder to a report to sign, in Chromium, with no file edited."""

import html
import io
import os
import re
import signal
from pathlib import Path

import pytest
from PIL import Image

from boltrig.daq.sources import read_source

from ..left_over import english_left, si_left

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect

JOB = {"Structure": "Mill Road bridge", "Crew": "Crew A", "Bolt size": "M22", "Grade": "F10T"}
CRITERIA = {
    "Design force, kN": "205",
    "Slip coefficient": "0.55",
    "Its scatter, %": "8",
    "Where these two come from": "Coating report 12",
    "Design slip coefficient": "0.45",
    "Safety factor": "1.6",
}
SECOND_TAP = """button => button.addEventListener("click", (tap) => {
  const landsOn = () => document.elementFromPoint(tap.clientX + 10, tap.clientY).className;
  window.secondTap = new Promise((done) => setTimeout(() => done(landsOn()), 300));
})"""
TWO_LINES = """(field, line) => [1, 2].forEach(() => {
  field.dispatchEvent(new Event("beforeinput"));
  field.value = line;
  field.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
})"""


def fill(page, answers):
    for label, text in answers.items():
        page.get_by_label(label, exact=True).locator("visible=true").last.fill(text)


def choose(page, *names):
    for name in names:
        page.get_by_role("radio", name=name).last.tap()


def tap(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).tap()


def type_value(page, text):
    """Its digits, and one tap. The keys stay where they are, so a finger need not look for them."""
    page.wait_for_function("!document.querySelector('.ask, .shield')")
    if not hasattr(page, "keys"):
        names = [*"0123456789.", "Save"]
        page.keys = {name: page.get_by_role("button", name=name, exact=True).bounding_box() for name in names}
    for key in (*text, "Save"):
        page.touchscreen.tap(page.keys[key]["x"] + 20, page.keys[key]["y"] + 20)


def look(page, name):
    """Every target suits a glove, and nothing sticks out. With BOLTRIG_PICTURES, a picture goes into that folder."""
    sizes = page.evaluate(
        "[...document.querySelectorAll('button')].filter(b => b.offsetWidth)"
        ".map(b => [Math.min(b.offsetWidth, b.offsetHeight), b.innerText])"
    )
    if folder := os.environ.get("BOLTRIG_PICTURES"):
        page.wait_for_timeout(400)
        page.screenshot(path=Path(folder, f"{name}-{page.viewport_size['width']}.png"))
    assert min(sizes)[0] >= 56, min(sizes)
    assert page.evaluate("[...document.querySelectorAll('html, main')].every(e => e.scrollWidth <= e.clientWidth)")


def new_survey(context, url, size):
    page = context.new_page()
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(url)
    page.wait_for_function("window.did_handshake")
    look(page, "start")
    page.get_by_text("Survey the bolts of a structure").tap()
    page.wait_for_function("window.did_handshake && location.search")
    fill(page, JOB)
    return page


def start(page):
    tap(page, "Start the survey")
    expect(page.locator(".state.on, .bottom .problem:not(:empty)")).to_have_text("● Recording")
    page.wait_for_function("window.did_handshake")


def signed_report(page):
    tap(page, "Report")
    fill(page, {"Approved by": "The owner's engineer"})
    look(page, "sign")
    with page.expect_download() as download:
        tap(page, "Get the report")
    return html.unescape(Path(download.value.path()).read_text(encoding="utf-8"))


@pytest.mark.parametrize("size", [(820, 1100), (390, 844)], ids=["tablet", "phone"])
def test_twelve_joints_of_typed_ultrasonic_forces(tablet, serve, tmp_path, size):
    served = serve()
    page = new_survey(tablet, served.url, size)
    choose(page, "Forces, read from a gauge")
    fill(page, {"Gauge": "Ultrasonic gauge 7", "Its accuracy, %": "3"})
    look(page, "form")
    fill(page, {"Name of the first joint": "G1-J1", "Number of such joints": "12", "Where they are": "web"})
    fill(page, {"Rows": "4", "Columns": "6", "Bolts to measure in each joint": "3"})
    choose(page, "Bottom left")
    page.locator(".preview").scroll_into_view_if_needed()
    look(page, "joints")

    fill(page, {"Design force, kN": "205"})
    tap(page, "Start the survey")
    expect(page.locator(".bottom .problem")).to_have_text('Fill in "Slip coefficient".')  # It has no default.
    assert list(tmp_path.iterdir()) == []
    fill(page, CRITERIA)
    choose(page, "An assumption", "Two", "1 in 1,000")
    look(page, "slip")
    start(page)

    first, seventh, last = (page.locator(f"[data-bolt='{bolt}']").bounding_box() for bolt in (1, 7, 24))
    assert (first["x"] == seventh["x"] < last["x"], first["y"] > seventh["y"] > last["y"]) == (True, True)
    type_value(page, "2280")
    expect(page.locator(".keypad .problem")).to_contain_text("cannot be right")
    look(page, "refused")
    forces = [95 + at if at // 3 == 4 else 222 + 7 * at % 19 for at in range(36)]  # The fifth joint is weak.
    for at, force in enumerate(forces):
        type_value(page, str(force))
        expect(page.locator(".count")).to_have_text(f"{at + 1} of 36 done")
        if at == 3:
            page.get_by_role("button", name="not in the sample").first.tap()
            missing = page.locator(".ask .title").inner_text()
            look(page, "bolt")
            tap(page, "Missing")
            expect(page.locator(".tile.ineffective")).to_be_visible()
        if at == 4:
            look(page, "walk")
            page.locator(".tile.ineffective").tap()
            photo = io.BytesIO()
            Image.new("RGB", (400, 300), "sienna").save(photo, "JPEG")
            with page.expect_file_chooser() as chooser:
                tap(page, "Photo")
            chooser.value.set_files({"name": "hole.jpg", "mimeType": "image/jpeg", "buffer": photo.getvalue()})
            expect(page.locator(".photo img")).to_have_count(1)
    tap(page, "Finish")

    expect(page.locator(".verdict .word")).to_have_text("✕ Fail")
    expect(page.locator(".verdict")).to_contain_text("0.55")
    expect(page.locator(".visit", has_text="Fails").locator(".name")).to_have_text(["G1-J5"])
    expect(page.locator(".repair .name")).to_contain_text([missing, *["G1-J5 bolt"] * 3])
    look(page, "verdict")
    report = signed_report(page)
    expected = ["Mill Road bridge", "Crew A", "M22", "F10T", "Ultrasonic gauge 7", "Coating report 12", "typed"]
    expected += ["Approved by", "The owner's engineer", "data:image/jpeg", "fit a new bolt"]
    assert [text for text in expected if text not in report] == []

    tap(page, "‹ Jobs")
    expect(page.get_by_text("Go on with a job")).to_be_visible()
    page.wait_for_function("window.did_handshake")
    look(page, "resume")
    page.get_by_text("Mill Road bridge").tap()
    expect(page.locator(".count")).to_have_text("36 of 36 done")
    own = served.url.split("/")[2]
    assert [each for each in tablet.asked if not re.match(rf"data:|(blob:)?(http|ws)://{own}/", each)] == []
    assert (tablet.errors, served.end(signal.SIGINT), served.err) == ([], 0, "")
    (job,) = tmp_path.iterdir()
    assert sorted(each.name for each in job.iterdir()) == ["plan.csv", "readings", "rig.toml", "study.toml"]
    saved = read_source(job / "readings").named("axial_force_kN")
    assert saved.values[saved.valid].tolist() == forces


def test_times_of_flight_on_an_uploaded_plan(tablet, serve, tmp_path):
    page = new_survey(tablet, serve().url, (1366, 768))
    choose(page, "Ultrasonic times of flight", "Upload a sheet")
    fill(page, {"Load factor, kN/ns": "0.6875", "Its uncertainty, %": "3", **CRITERIA})
    for sheet in ("joint,bolts\nF1,many\n", "joint,bolts,sample,shape\nF1,12,3,circle\n"):
        with page.expect_file_chooser() as chooser:
            tap(page, "Choose the sheet")
        chooser.value.set_files({"name": "flanges.csv", "mimeType": "text/csv", "buffer": sheet.encode()})
        expect(page.get_by_text(re.compile("flanges.csv, row 2" if "many" in sheet else "12 bolts"))).to_be_visible()
    choose(page, "An assumption", "One", "1 in 1,000")
    fill(page, {"Safety factor": "0"})
    tap(page, "Start the survey")
    expect(page.locator(".bottom .problem")).to_have_text(re.compile("^Safety factor: 0"))  # and no file or key
    fill(page, CRITERIA)
    look(page, "upload")
    start(page)

    for label, value in (("Temperature", "20"), ("tight", "34200"), ("slack", "33880")):
        expect(page.locator(".display .label")).to_contain_text(label)
        look(page, label)
        type_value(page, value)
    expect(page.locator(".last .text")).to_contain_text("220.0 kN")  # 320 ns at 0.6875 kN/ns
    expect(page.locator(".repair")).to_contain_text("retighten")

    # A dialog that is opened while a value is being saved stays open.
    page.locator(".typed").fill("34210")
    page.evaluate("['.save', '.actions button:last-child'].forEach((each) => document.querySelector(each).click())")
    expect(page.locator(".last .text")).to_contain_text("34210 ns")
    tap(page, "Change the temperature")
    expect(page.locator(".display .label")).to_contain_text("Temperature")


def test_a_miss_in_an_inspection_draws_further_bolts(tablet, serve):
    page = new_survey(tablet, serve().url, (390, 844))
    choose(page, "Arbitration torque", "Tohnichi")
    fill(page, {"Address of the instrument": "sim"})
    tap(page, "Test the instrument")
    expect(page.locator(".verdict .word")).to_have_text("✓ Pass")
    look(page, "instrument")
    choose(page, "Values are typed")
    fill(page, {f"Torque of bolt {bolt}, N·m": str(590 + 5 * bolt) for bolt in range(1, 6)})
    fill(page, {"Rows": "1", "Columns": "4"})
    start(page)

    expect(page.locator(".count")).to_have_text("0 of 2 done")  # a tenth, and at least two
    expect(page.locator(".map .note").first).to_have_text("Arbitration torque: 605.0 N·m")  # 600, 605 and 610
    # A glove's second tap comes 0.3 s later, when the next bolt may be on the screen already.
    page.get_by_role("button", name="It moved").evaluate(SECOND_TAP)
    tap(page, "It moved")
    assert page.evaluate("window.secondTap") == "shield"
    for done in (1, 2, 3):
        expect(page.locator(".count")).to_have_text(f"{done} of 4 done")
        look(page, "inspection")
        expect(page.locator(".sampling")).to_contain_text("needs 4 bolts tested")
        if done == 1:  # A wrench that types clicks twice on this bolt.
            page.locator(".typed").evaluate(TWO_LINES, "650 Nm")
            tap(page, "Second click")
        else:
            tap(page, "It held")
    tap(page, "Finish")
    expect(page.locator(".verdict .word")).to_have_text("✕ Fail")
    assert "RCSC" in signed_report(page)


def test_a_japanese_browser_in_us_units(browser, serve, tmp_path):
    context = browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True, locale="ja-JP")
    page = context.new_page()
    page.goto(serve().url)
    page.wait_for_function("window.did_handshake")
    tap(page, "単位と言語", "kip, ft·lbf")
    expect(page.locator(".units")).to_contain_text("kip")
    page.wait_for_function("window.did_handshake")
    seen = [page.locator("#app").inner_text()]
    page.get_by_text("構造物のボルトを調査する").tap()
    page.wait_for_function("window.did_handshake && location.search")
    page.get_by_role("radio").first.tap()
    answers = {
        "構造物": "第一橋",
        "作業班": "一班",
        "ボルトの呼び": "7/8-9 UNC",
        "等級": "A325",
        "行数": "2",
        "列数": "3",
    }
    answers |= {"継手ごとの測定本数": "2", "設計軸力、kip": "39", "すべり係数": "0.5", "変動係数、%": "8"}
    fill(page, answers | {"この2つの値の出典": "仕様書", "設計すべり係数": "0.3", "安全率": "1.5"})
    choose(page, "仮定", "2面", "1,000分の1")
    seen.append(page.locator("#app").inner_text())
    look(page, "ja-form")
    tap(page, "調査を開始")
    expect(page.locator(".display .unit")).to_have_text("kip")
    page.wait_for_function("window.did_handshake")
    tap(page, *"420", "保存")
    expect(page.locator(".keypad .problem")).to_contain_text("420 kip")
    seen.append(page.locator("#app").inner_text())
    for done, value in enumerate(("42", "35"), 1):
        tap(page, *value, "保存")
        expect(page.locator(".last .text")).to_have_text(f"{value}.00 kip")
        seen.append(page.locator("#app").inner_text())
        look(page, f"ja-walk{done}")
    tap(page, "終了")
    expect(page.locator(".verdict")).to_be_visible()
    look(page, "ja-verdict")
    shown = "\n".join([*seen, page.locator("#app").inner_text()])
    assert page.evaluate("document.documentElement.lang") == "ja"
    context.close()

    assert english_left(shown, [str(tmp_path)]) == []
    assert si_left(shown) == ["kN"]  # It is offered as a gauge's unit.
    forces_kN = read_source(tmp_path / "第一橋" / "readings").named("axial_force_kN").values
    assert forces_kN == pytest.approx([42 * 4.448222, 35 * 4.448222])
