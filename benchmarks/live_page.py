"""A lot on the live page in Chromium, at four channels of 2 kHz in real time, beside the recorder alone.

The amplifier is a simulator in a process of its own, on a pseudo-terminal.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from boltrig.app.live.address import listen
from boltrig.app.live.lab.folder import Lab
from boltrig.app.live.lab.lot import LotJob
from boltrig.app.live.lab.lot_form import begin_lot
from boltrig.app.live.server import page_server
from boltrig.app.live.workspace import Workspace
from boltrig.app.recording.record import record
from boltrig.daq.recording.channel import Signal
from boltrig.daq.recording.detector import Listener
from boltrig.daq.rig.rig import load_rig

from .harness import Figure

RATE_HZ, BOLTS, CYCLE_S = 2000, 3, 14
_CAPACITIES = {"torque": "1500 N·m", "thread_torque": "1000 N·m", "axial_force": "350 kN", "angle": "1440 deg"}
_RIG = f"""
bolt = {{ size = "M20", grade = "10.9" }}
test = {{ kind = "torque-tension", standard = "en-14399", settle = "1.5 s" }}
simulation = {{ cycle_s = {CYCLE_S}, turn_deg = 170, bolt_zero_offset = 0 }}
instruments.amplifier = {{ driver = "gsv", address = "sim", model = "gsv-8", unit = "mV/V", rate_Hz = {RATE_HZ} }}
""" + "".join(
    f'[channels.{name}]\nsource = "amplifier:{at}"\nquantity = "{name}"\n'
    f'rated = {{ output = "2 mV/V", value = "{top}" }}\n'
    for at, (name, top) in enumerate(_CAPACITIES.items(), 1)
)
# Notes, by the wall clock, when the table gets a row and when the plot is drawn.
_WATCH = """window.rowTimes = []; window.drawTimes = [];
new MutationObserver(() => {
  while (rowTimes.length < document.querySelectorAll("td.name").length) rowTimes.push(Date.now() / 1000);
}).observe(document, { childList: true, subtree: true });
const clear = CanvasRenderingContext2D.prototype.clearRect;
CanvasRenderingContext2D.prototype.clearRect = function (...all) {
  drawTimes.push(Date.now() / 1000); clear.apply(this, all);
};
"""


class _Watch(Listener):
    """When the recorder handed on each block and each reading."""

    def __init__(self) -> None:
        self.blocks_s, self.readings_s, self.pulling = [], [], []
        self.samples = self.gaps = 0

    def signal(self, signal: Signal) -> None:
        if signal.channel == "torque":
            self.blocks_s.append(time.time())
            self.samples += len(signal.values)
            self.pulling.append(signal.values[-1] > 150 and signal.values[-1] > signal.values[0])

    def reading(self, row: Mapping) -> None:
        self.readings_s.append(time.time())

    def event(self, event) -> None:
        self.gaps += event.kind in ("gap", "garbled", "disconnected")

    @property
    def waits_s(self) -> np.ndarray:
        return np.diff(self.blocks_s)


@contextmanager
def _amplifier(folder: Path) -> Iterator[tuple[Path, float]]:
    """A rig that points at the simulator, and the moment at which its first bolt has been undone."""
    (folder / "rig.toml").write_text(_RIG, encoding="utf-8")
    command = ["-c", "from boltrig.app.cli import main; main()", "simulate", "rig.toml", "-o", "served.toml", "--json"]
    with subprocess.Popen([sys.executable, *command], cwd=folder, stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            yield folder / "served.toml", time.time() + CYCLE_S - 0.8
        finally:
            process.terminate()


def _alone(folder: Path) -> _Watch:
    with _amplifier(folder) as (rig, slack_s):
        time.sleep(slack_s - time.time())
        record(rig, folder / "runs", count=BOLTS, listeners=[watch := _Watch()])
    return watch


def _browse(workspace: Workspace, port: int, slack_s: float) -> tuple[list[float], list[float]]:
    from playwright.sync_api import sync_playwright

    try:
        with sync_playwright() as playwright:
            flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
            page.add_init_script(_WATCH)
            page.goto(f"http://127.0.0.1:{port}/")
            page.wait_for_function("window.did_handshake")
            time.sleep(slack_s - time.time())
            workspace.ask(workspace.session.start)
            page.wait_for_function("document.querySelector('.verdict')", polling=1000, timeout=2000 * BOLTS * CYCLE_S)
            return page.evaluate("[rowTimes, drawTimes]")
    finally:
        workspace.close()


def _on_the_page(folder: Path) -> tuple[_Watch, list[float], list[float]]:
    workspace = Workspace(folder, [watch := _Watch()])
    with (
        listen("127.0.0.1", 0) as socket,
        page_server(workspace, socket, None, ()),
        _amplifier(folder) as (rig, slack_s),
    ):
        lab = Lab(folder, load_rig(rig))
        workspace.open(lambda: LotJob(lab, begin_lot(lab, {"lot": "A", "sample": str(BOLTS)})))
        with ThreadPoolExecutor() as pool:
            seen = pool.submit(_browse, workspace, socket.getsockname()[1], slack_s)
            workspace.run()
    return watch, *seen.result()


def run() -> Iterator[Figure]:
    """The recorder polls twenty times a second, and promises to have its samples on disk within a quarter second."""
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        alone = _alone(Path(first))
        paged, rows_s, draws_s = _on_the_page(Path(second))
    for name, watch in (("Alone", alone), ("With the page", paged)):
        rate_Hz = watch.samples / (watch.blocks_s[-1] - watch.blocks_s[0])
        yield Figure(f"{name}: samples of each channel", rate_Hz, "a second", at_least=0.99 * RATE_HZ)
        yield Figure(f"{name}: gaps", watch.gaps, at_most=0)
        yield Figure(f"{name}: median wait between two polls", 1000 * float(np.median(watch.waits_s)), "ms")
        yield Figure(f"{name}: longest wait", 1000 * watch.waits_s.max(), "ms", at_most=250)
    yield Figure("Mean wait, with the page over alone", paged.waits_s.mean() / alone.waits_s.mean(), "×", at_most=1.1)
    yield Figure("From a saved reading to its row, at most", max(np.subtract(rows_s, paged.readings_s)), "s", at_most=1)
    # Whether the nut was being turned when each picture was drawn.
    drawn = np.interp(draws_s, paged.blocks_s, paged.pulling, left=0, right=0) > 0.5
    pulled_s = paged.waits_s[paged.pulling[1:]].sum()
    yield Figure("Pictures while a nut is turned", drawn.sum() / pulled_s, "a second", at_least=2)
