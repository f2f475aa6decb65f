"""The live page on a plan of 2000 joints, in Chromium: how soon a job goes on, and how soon a saved value shows."""

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

from boltrig.daq.store.hdf5 import write_run
from boltrig.daq.store.model import RunInfo

from .harness import Figure

JOINTS, BOLTS, MEASURED, JOINTS_A_RUN = 2000, 50, 10, 10
RIG = '[bolt]\nsize = "M22"\ngrade = "F10T"\n[survey]\ndesign_force = "205 kN"\nunit = "kN"\n'
VALUES = 45  # enough to go on to the next joint
# From the tap on Save to the first frame after the count has changed, on the browser's own clock.
SAVE = """() => new Promise(done => {
  const count = document.querySelector(".count"), began = performance.now();
  const watch = new MutationObserver(() => {
    watch.disconnect();
    requestAnimationFrame(() => done(performance.now() - began));
  });
  watch.observe(count, { childList: true, characterData: true, subtree: true });
  document.querySelector(".save").click();
})"""


def write_job(folder: Path) -> None:
    """A survey of typed forces, of which a fifth are in."""
    (folder / "readings").mkdir(parents=True)
    (folder / "rig.toml").write_text(RIG, encoding="utf-8")
    rows = "".join(f"J{joint},{BOLTS},5\n" for joint in range(JOINTS))
    (folder / "plan.csv").write_text(f"joint,bolts,rows\n{rows}", encoding="utf-8")
    rng = np.random.default_rng(0)
    for first in range(0, JOINTS, JOINTS_A_RUN):
        joints = np.repeat(np.arange(first, first + JOINTS_A_RUN), MEASURED)
        readings = {
            "time_s": 30.0 * np.arange(len(joints)),
            "joint": [f"J{each}" for each in joints],
            "bolt": np.tile(np.arange(1, MEASURED + 1), JOINTS_A_RUN).astype(str),
            "axial_force_kN": rng.normal(230, 14, len(joints)),
            "force_source": "typed",
        }
        info = RunInfo(kind="survey")
        write_run(folder / "readings" / f"{info.stem}.h5", info, readings=pd.DataFrame(readings))


@contextmanager
def start_page(folder: Path) -> Iterator[Page]:
    """`boltrig serve` in that folder, on loopback, and a browser of a tablet's size on its start page."""
    command = [sys.executable, "-c", "from boltrig.app.cli import main; main()", "serve", "--port", "0", "--json"]
    with sync_playwright() as playwright, subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE) as server:
        try:
            url = json.loads(server.stdout.readline())["url"]
            flags = ["--disable-gpu", "--disable-background-networking"]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
            page = browser.new_page(viewport={"width": 820, "height": 1100})
            page.goto(url)
            page.wait_for_function("window.did_handshake")
            yield page
        finally:
            server.terminate()
            server.communicate()


def run() -> Iterable[Figure]:
    with tempfile.TemporaryDirectory() as scratch:
        write_job(Path(scratch, "site"))
        with start_page(Path(scratch)) as page:
            began_s = time.perf_counter()
            page.get_by_text("site", exact=True).click()
            page.wait_for_function("window.did_handshake && document.querySelector('.keypad')")
            resumed_s = time.perf_counter() - began_s
            assert page.locator(".count").inner_text() == f"{JOINTS * MEASURED} of {JOINTS * BOLTS} done"
            shown_s = []
            for at in range(VALUES):
                force_kN = 190 + 7 * at % 45  # A third are low, and so change the lists.
                page.locator(".typed").fill(str(force_kN))
                shown_s.append(page.evaluate(SAVE) / 1000)
                assert f"{force_kN}.0 kN" in page.locator(".last").inner_text()
                time.sleep(1.0 + 0.1 * (at % 10))  # The pauses vary, so that some taps meet the running fit.
    site = "2000 joints, 20,000 readings"
    yield Figure(f"{site}: from the tap on the job to its keypad", resumed_s, "s", at_most=3)
    yield Figure(f"{site}: from Save until the value shows, median of {VALUES}", statistics.median(shown_s), "s")
    yield Figure(f"{site}: the same, slowest", max(shown_s), "s", at_most=0.2)
