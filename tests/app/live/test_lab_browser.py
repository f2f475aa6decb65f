"""A technician's day from an empty folder, in Chromium: two calibrations, two lots and their certificates."""

import signal

import pytest

from ..left_over import english_left, si_left

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect

LOGO = b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><path d="M8 2h16l8 14-8 14H8L0 16z"/></svg>'
CUSTOMER = "橋梁 <img src=x onerror=boom()> & Co"


def tap(page, *names):
    for name in names:
        page.get_by_role("button", name=name, exact=True).tap()


def enter(page, name):
    page.locator(".entry", has=page.get_by_text(name, exact=True)).tap()


def fill(page, answers):
    for label, text in answers.items():
        page.get_by_label(label, exact=True).fill(text)


def choose(page, label, option):
    page.locator(".field", has=page.get_by_text(label, exact=True)).locator(".q-select").tap()
    page.get_by_role("option", name=option, exact=True).tap()


def begin(page):
    with page.expect_navigation():
        tap(page, "Begin")
    page.wait_for_function("window.did_handshake")
    tap(page, "Start")


def printed(page, button):
    """The text of the page that the printer is given."""
    tap(page, button)
    with page.expect_popup() as popup:
        tap(page, "Print")
    sheet = popup.value
    sheet.wait_for_function("window.wasPrinted")
    text = sheet.locator("body").inner_text()
    has_logo = "data:image/svg+xml" in sheet.content()
    sheet.close()
    tap(page, "Back")
    return text + " LOGO" * has_logo


def lacking(text, *wanted):
    return [each for each in wanted if each not in text]


def test_calibrate_test_two_lots_and_print_with_no_file_edited(tablet, serve, tmp_path):
    served = serve("--speed", 1000)
    tablet.add_init_script("window.print = () => { window.wasPrinted = true; }")
    page = tablet.new_page()
    page.goto(f"{served.url}?new=lab")
    page.wait_for_function("window.did_handshake")
    enter(page, "Simulated torque-tension bench")

    enter(page, "Calibrate a sensor")
    fill(page, {"Name or serial number": "LC-07", "Steps to the top": "3", "Laboratory": "North laboratory"})
    fill(page, {"Its expanded uncertainty": "0.1 %", "Its serial number and certificate": "RC-1, 26-114"})
    page.locator(".picker input").set_input_files({"name": "a.svg", "mimeType": "image/svg+xml", "buffer": LOGO})
    expect(page.get_by_text("Certificates bear the logo")).to_be_visible()
    begin(page)
    text = printed(page, "Save, and print")
    assert lacking(text, "Calibration certificate", "LC-07", "RC-1, 26-114", "North laboratory", "LOGO") == []

    tap(page, "Bench")
    enter(page, "Calibrate a click wrench")
    fill(page, {"Name or serial number": "W-3", "Lowest setting": "60 N·m", "Highest setting": "300 N·m"})
    begin(page)
    expect(page.locator(".verdict .word")).to_have_text("✓ Pass")
    assert lacking(printed(page, "Certificate"), "W-3", "ISO 6789", "Time of the rise", "SIMULATED") == []

    tap(page, "Bench")
    enter(page, "Test a lot")
    tap(page, "Begin")
    expect(page.locator(".problem")).to_have_text('"Lot" is empty. Fill it in.')
    fill(page, {"Lot": "2611-07", "Customer": CUSTOMER, "Clamp length": "60 mm", "Temperature": "22 °C"})
    begin(page)
    expect(page.locator(".verdict .word")).to_have_text("✓ Pass")
    tap(page, "Retake", "Tool slipped")
    expect(page.locator(".progress")).to_have_text("4 of 5")
    expect(page.locator(".verdict .word")).to_have_text("? Undecided")
    tap(page, "Start")
    expect(page.locator(".verdict .word")).to_have_text("✓ Pass")
    expect(page.locator("td.name")).to_have_text(["5", "5", "4", "3", "2", "1"])
    page.wait_for_function(
        """() => { const plot = document.querySelector('.plots canvas');
        const dots = plot?.getContext('2d').getImageData(0, 0, plot.width, plot.height).data;
        return dots?.filter((red, i) => i % 4 == 0 && red == 0x12 && dots[i + 2] == 0x73).length > 200; }"""
    )
    text = printed(page, "Certificate")
    assert lacking(text, "2611-07", CUSTOMER, "class K2", "LC-07", "in date and range", "Tool slipped", "LOGO") == []
    assert lacking(printed(page, "Instruction"), "Tightening instruction", "+90°") == []

    tap(page, "Next lot")
    fill(page, {"Lot": "2611-08", "Bearing diameter, if measured": "25.5 mm", "Bolt size": "3/4-10 UNC"})
    expect(page.get_by_label("Bearing diameter, if measured")).to_have_value("")
    choose(page, "Grade", "A325")
    choose(page, "Standard", "the RCSC specification")
    expect(page.get_by_label("Specimens")).to_have_value("3")
    begin(page)
    expect(page.locator(".verdict .word")).to_have_text("✓ Pass")
    text = printed(page, "Certificate")
    assert lacking(text, "2611-08", "3/4-10 UNC", "RCSC", "North laboratory") == []
    assert "2611-07" not in text

    tablet.add_cookies([{"name": "boltrig-display", "value": "us.ja", "url": served.url}])
    page.reload()
    expect(page.locator(".verdict .word")).to_contain_text("合格")
    expect(page.locator("td.figure").nth(2)).to_have_text("29.00")  # RCSC, table 7.1
    text = page.locator("body").inner_text()
    assert (si_left(text), english_left(text, ["amplifier", "logger"])) == ([], [])

    assert (served.end(signal.SIGINT), served.err, tablet.errors) == (0, "", [])
    assert {path.name for path in tmp_path.iterdir()} == {"calibrations", "letterhead", "lots", "simulated-bench.toml"}
