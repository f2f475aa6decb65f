"""A crew's and a technician's day, in Chromium, against `boltrig serve` in a process of its own."""

import html
import http.server
import re
import signal
import threading
from pathlib import Path

import pytest

from boltrig.daq.sources import read_source
from boltrig.daq.store.run import Run

from .test_from_nothing import TWO_LINES

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect

MARKUP = "継手<img src=x onerror=boom()>${boom()}{{7*7}}"
NOTE = "<script>boom()</script> `rust` & <b>paint</b>"


def opened(context, url):
    page = context.new_page()
    page.goto(url)
    page.wait_for_function("window.did_handshake")
    return page


def tap(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).tap()


def expect_next(page, name):
    expect(page.locator(".ask")).to_have_count(0)
    expect(page.locator(".next")).to_have_text(name)


def downloaded_report(page, *buttons):
    with page.expect_download() as download:
        tap(page, *buttons)
    return Path(download.value.path()).read_text(encoding="utf-8")


def assert_stayed_at_home(context, url):
    own = url.split("/")[2]
    assert any(each.startswith(f"ws://{own}/") for each in context.asked)
    assert [each for each in context.asked if not re.match(rf"data:|(blob:)?(http|ws)://{own}/", each)] == []
    assert context.errors == []


def assert_suits_gloves(page):
    sizes = page.get_by_role("button").evaluate_all("all => all.map(b => Math.min(b.offsetWidth, b.offsetHeight))")
    assert min(sizes) >= 56
    assert page.evaluate("[...document.querySelectorAll('html, main')].every(e => e.scrollWidth <= e.clientWidth)")


def test_a_survey_from_start_to_its_report(tablet, serve, starter, tmp_path):
    rig = starter("survey", weak='{ "J1/2" = 0.3 }')
    (tmp_path / "plan.csv").write_text(f"joint,bolts\nJ1,4\n{MARKUP},3\n", encoding="utf-8")
    served = serve(rig, "-o", "first", "--plan", "plan.csv", "--study", "study.toml", "--speed", 20)
    page = opened(tablet, served.url)
    expect(page.locator(".simulated")).to_be_visible()
    tap(page, "Start")
    expect(page.locator(".instrument")).to_have_text(["✓ wrench", "✓ logger"])
    tap(page, "Take")
    expect(page.locator(".last .word")).to_have_text("✓ Fine")
    expect_next(page, "J1 bolt 2")
    expect(page.locator(".readout .value")).to_have_text(re.compile(r"^2\d\d\.\d$"))

    tap(page, "Take")
    expect(page.locator(".next")).not_to_have_text("J1 bolt 2")
    page.close()  # The reading is finished with no page open.
    page, phone = opened(tablet, served.url), opened(tablet, served.url)
    phone.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator(".tile.ineffective")).to_contain_text("✕ 2")
    expect_next(page, "J1 bolt 3")

    # A value that was typed for one bolt never lands on the next.
    tap(phone, "Type", "1", "9", "9")
    assert_suits_gloves(phone)
    tap(page, "Skip", "No access")
    expect_next(page, "J1 bolt 4")
    expect_next(phone, "J1 bolt 4")
    tap(phone, "Save")
    expect(phone.locator(".keypad .problem")).to_contain_text("was not saved")
    expect_next(phone, "J1 bolt 4")
    assert_suits_gloves(phone)
    phone.close()

    tap(page, "Type", "1", "8", "7", "⌫", "0", ".", "5", "Save")
    expect(page.locator(".last .finding")).to_have_text(re.compile(r"▼ Low\s*J1 bolt 4\s*180.5 kN"))
    expect_next(page, f"{MARKUP} bolt 1")
    tap(page, "Retake", "Typing error")
    expect_next(page, "J1 bolt 4")
    page.get_by_label("Bolt force").fill("28 tf")
    page.keyboard.press("Enter")
    expect(page.locator(".last .finding")).to_have_text(re.compile(r"▲ High\s*J1 bolt 4\s*274.6 kN"))
    page.reload()
    page.wait_for_function("window.did_handshake")
    tap(page, "Bolt 3, to do", "Go to this bolt")
    expect_next(page, f"{MARKUP} bolt 3")
    tap(page, "More", "Note")
    page.get_by_label("Another note").fill(NOTE)
    page.keyboard.press("Enter")
    expect(page.locator(".ask")).to_have_count(0)
    tap(page, "More", "Missing")
    expect(page.locator(".joint .marks")).to_have_text(["✓✕–▲", "··✕"])
    expect(page.locator(".fit .figure").first).to_have_text("2")
    assert page.locator("#app img, #app script").count() == 0

    expect(page.locator(".visit")).to_contain_text(["1 ineffective, 1 high, 1 skipped", "1 ineffective"])
    for bolt in (1, 2):
        expect_next(page, f"{MARKUP} bolt {bolt}")
        tap(page, "Skip", "Unsafe")
    expect_next(page, "All done")
    tap(page, "Finish")
    verdict, sentence = (page.locator(f".verdict .{part}").inner_text() for part in ("word", "sentence"))
    assert page.locator(".visit .name").all_inner_texts() == ["J1", MARKUP]
    page.locator(".visit", has_text="J1").tap()
    expect(page.locator(".map .heading")).to_have_text("J1")
    report = downloaded_report(page, "Report", "Get the report")
    assert (verdict, sentence.partition(". ")[0] in html.unescape(report)) == ("✕ Fail", True)
    assert all(text in report for text in ("SIMULATED", "Girder G1", "No access", "継手&lt;img", "&lt;script&gt;"))
    assert_stayed_at_home(tablet, served.url)
    assert (served.end(signal.SIGINT), served.err) == (0, "")
    expect(page.get_by_text("Connection lost")).to_be_visible()

    (file,) = (tmp_path / "first").iterdir()
    run = Run(file)
    assert run.readings["state"].tolist() == [
        "fine",
        "ineffective",
        "skipped",
        "low",
        "high",
        "ineffective",
        "skipped",
        "skipped",
    ]
    assert run.readings.loc[4, ["retake_of", "reason"]].tolist() == [4, "Typing error"]
    assert [(each.message, each.data["joint"]) for each in run.events_of("note")] == [(NOTE, MARKUP)]


def test_a_bench_test_with_an_alarm_a_retake_and_a_termination(tablet, serve, starter, tmp_path):
    served = serve(starter("bench", "count = 3", alarm='"200 kN"'), "-o", "runs", "--speed", 15)
    page = opened(tablet, served.url)
    tap(page, "Start")
    expect(page.locator(".alarm")).to_contain_text("has reached its alarm of 200 kN")
    page.wait_for_function(
        """() => { const plot = document.querySelector('.curve:last-child canvas');
        const dots = plot?.getContext('2d').getImageData(0, 0, plot.width, plot.height).data;
        return dots?.filter((red, i) => i % 4 == 0 && red == 0x12 && dots[i + 2] == 0x73).length > 200; }"""
    )
    expect(page.locator(".last .name")).to_have_text("Reading 3")
    expect(page.locator(".readout .value").nth(2)).to_have_text(re.compile(r"^-?0\.\d$"))
    expect(page.locator(".next")).to_have_text("Ready")
    expect(page.locator(".alarm [data-message]")).to_have_count(3)
    tap(page, "OK")
    expect(page.locator(".alarm")).to_have_count(0)
    tap(page, "Retake", "Tool slipped")
    expect(page.locator(".last .word")).to_have_text("– Left out")
    expect(page.locator(".fit .figure").first).to_have_text("2")
    mean = float(page.locator(".fit .figure").nth(1).inner_text())
    tap(page, "Zero", "Zero force")
    expect_next(page, "Ready")
    assert_suits_gloves(page)
    assert "Test certificate" in downloaded_report(page, "Stop", "Stop, and get the report")

    tap(page, "Start")
    expect(page.locator(".state")).to_have_text("● Recording")
    assert_stayed_at_home(tablet, served.url)
    assert served.end(signal.SIGTERM) == 0
    files = [tmp_path / line["file"] for line in served.lines if "file" in line]
    assert (len(files), set(files)) == (2, set((tmp_path / "runs").iterdir()))
    run = Run(files[0])
    assert mean == pytest.approx(run.readings["torque_coefficient"][:2].mean(), abs=5e-5)
    retaken, zeroed = run.events_of("exclusion", "zero")[-2:]
    assert (retaken.message, retaken.data["reading"], zeroed.source) == ("Tool slipped", 3, "force")


@pytest.fixture
def other_site():
    """A second port on loopback, with an empty page."""

    class Empty(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(b"<body>")

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_with_a_token_another_site_stays_out_and_a_full_disk_shows(tablet, serve, starter, other_site, cli, tmp_path):
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("only Linux can limit the files of another process")
    prelude = "from boltrig.app.live import guard, serving; serving.token_for = lambda address: guard.new_token()"
    served = serve(starter("survey"), "-o", "first", "--plan", "plan.csv", "--speed", 20, prelude=prelude)
    bare, _, token = served.url.partition("?token=")
    other = tablet.new_page()
    assert (other.goto(bare).status, len(token)) == (403, 19)
    page = opened(tablet, served.url)
    assert page.url == bare
    tap(page, "Start", "Take")
    expect(page.locator(".last .word")).to_have_text("✓ Fine")

    # The browser now holds the cookie, and sends it from the other port too.
    connect = """url => new Promise(done => {
        const socket = new WebSocket(url.replace('http', 'ws') + '_nicegui_ws/socket.io/?EIO=4&transport=websocket');
        socket.onopen = () => done('open'); socket.onerror = () => done('refused'); })"""
    other.goto(other_site)
    assert (page.evaluate(connect, bare), other.evaluate(connect, bare)) == ("open", "refused")
    frame = """src => new Promise(onload =>
        document.body.append(Object.assign(document.createElement('iframe'), {src, onload})))"""
    other.evaluate(frame, bare)
    assert other.frames[1].locator("#app").count() == 0

    (journal,) = (tmp_path / "first").iterdir()
    resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE, (journal.stat().st_size,) * 2)
    expect(page.locator(".alarm")).to_contain_text("the disk failed")
    page.reload()
    expect(page.locator(".alarm")).to_contain_text("NOT RECORDING")
    assert (served.end(signal.SIGINT), "boltrig recover" in served.err) == (3, True)
    assert len(Run(cli("recover", tmp_path / "first", "--json").json["files"][0]).readings) == 1


def test_a_wrench_that_types_clicks_twice(tablet, serve, tmp_path):
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,4\n", encoding="utf-8")
    (tmp_path / "rig.toml").write_text(
        '[bolt]\nsize = "M22"\n[survey]\ndesign_force = "205 kN"\ntorque_coefficient = { mean = 0.13, cov = 0.05 }\n'
        '[instruments.wrench]\ndriver = "tohnichi"\naddress = "keyboard"\nformat = "BTLA"\n'
        '[pairing]\nrepeat_within = "10 min"\n',
        encoding="utf-8",
    )
    served = serve("rig.toml", "-o", "first", "--plan", "plan.csv")
    page = opened(tablet, served.url)
    tap(page, "Start")
    expect(page.locator(".instrument")).to_have_text(["✓ wrench"])

    def click(count, torque):
        for field in (f"00{count}", torque, "nm", "O", "123456A", "26/07/18"):
            page.keyboard.type(field)
            page.keyboard.press("Tab")
        page.keyboard.type(f"17'24'5{count}\n")

    page.keyboard.press("9")  # A stray key must not join the next line.
    expect(page.locator(".refusal")).to_contain_text("were dropped")
    tap(page, "More")  # Nor may the line's tabs and Enter press a button.
    expect(page.locator(".ask")).to_be_visible()
    click(1, "651.0")
    tap(page, "Back")
    click(2, "154.0")
    expect(page.locator(".question")).to_contain_text("Reading 2, on J1 bolt 1")
    expect_next(page, "J1 bolt 2")
    assert_suits_gloves(page)
    tap(page, "Next bolt")
    expect(page.locator(".joint .marks")).to_have_text("✓✕··")
    tap(page, "Bolt 2, ineffective", "Wrong bolt…", "Move it")
    page.get_by_label("Joint", exact=True).fill("J1")
    page.get_by_label("Bolt", exact=True).fill("4")
    tap(page, "Move")
    expect(page.locator(".joint .marks")).to_have_text("✓··✕")
    assert served.end(signal.SIGINT) == 0
    assert read_source(tmp_path / "first").labels("bolt") == ["1", "4"]


@pytest.mark.parametrize(("unit", "units", "typed"), [("kN", "kgf", "215.7"), ("tf", "si", "22.00")])
def test_every_force_on_the_page_is_in_the_unit_of_the_survey(tablet, serve, tmp_path, unit, units, typed):
    (tmp_path / "plan.csv").write_text("joint,bolts\nJ1,4\n", encoding="utf-8")
    (tmp_path / "rig.toml").write_text(
        f'[survey]\ndesign_force = "205 kN"\nunit = "{unit}"\n'
        '[instruments.meter]\ndriver = "mark10"\naddress = "sim"\n'
        '[channels.force]\nsource = "meter"\nquantity = "axial_force"\n',
        encoding="utf-8",
    )
    page = opened(tablet, serve("rig.toml", "-o", "first", "--plan", "plan.csv", "--units", units).url)
    tap(page, "Start", "Type")
    for done in (1, 2):
        page.locator(".typed").fill(typed)
        tap(page, "Save")
        expect(page.locator(".count")).to_have_text(f"{done} of 4 done")
    expect(page.locator(".fit")).to_contain_text(f"{typed} {unit}")
    expect(page.locator(".readout .name")).to_have_text(f"force, {unit}")
    page.locator(".typed").evaluate(TWO_LINES, typed)
    expect(page.locator(".question")).to_contain_text(f"force {typed} {unit}")
    assert set(re.findall(r"\b(?:kN|tf)\b", page.locator(".middle").inner_text())) == {unit}
