import json
import os
import re
import shutil
import subprocess
import sys

import pytest

PATIENCE_MS = 60_000
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def starter(root, tmp_path):
    """Copies the files of `init KIND` into the test's folder, with these keys of the rig file changed."""

    def copy(kind, simulation="", **keys):
        shutil.copytree(root / "configs" / kind, tmp_path, dirs_exist_ok=True)
        text = (tmp_path / "rig.toml").read_text(encoding="utf-8")
        for key, value in keys.items():
            text = re.sub(rf"(?m)^{key} = .*$", f"{key} = {value}", text)
        (tmp_path / "rig.toml").write_text(f"{text}{simulation}\n", encoding="utf-8")
        return tmp_path / "rig.toml"

    return copy


@pytest.fixture(scope="session")
def browser():
    pytest.importorskip("nicegui", reason="NiceGUI is not installed")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no Chromium on PATH")
    api.expect.set_options(timeout=PATIENCE_MS)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def tablet(browser):
    """A browser at a tablet's size. `.asked` collects the address of each request, and `.errors` what scripts raise."""
    context = browser.new_context(viewport={"width": 820, "height": 1100}, has_touch=True)
    context.set_default_timeout(PATIENCE_MS)
    context.asked, context.errors = [], []
    context.on("request", lambda request: context.asked.append(request.url))
    context.on("page", lambda page: page.on("websocket", lambda socket: context.asked.append(socket.url)))
    context.on("weberror", lambda error: context.errors.append(str(error.error)))
    # What the page's policy blocks is never requested, so it shows only here.
    context.on("console", lambda said: "Security Policy" in said.text and context.errors.append(said.text))
    yield context
    context.close()


class Served:
    """`boltrig serve` in a process of its own, on a free loopback port."""

    def __init__(self, folder, arguments, prelude):
        script = f"{prelude}\nfrom boltrig.app.cli import main; main()"
        self.process = subprocess.Popen(
            [sys.executable, "-c", script, "serve", *map(str, arguments), "--port", "0", "--json"],
            cwd=folder,
            env={name: value for name, value in os.environ.items() if not name.startswith("PYTEST")},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def wait_for_link(self):
        line = self.process.stdout.readline()
        assert line, self.process.stderr.read()
        self.url = json.loads(line)["url"]

    def end(self, number):
        """Sends a signal, and returns the exit status."""
        self.process.send_signal(number)
        out, self.err = self.process.communicate(timeout=PATIENCE_MS / 1000)
        self.lines = [json.loads(line) for line in out.splitlines()]
        return self.process.returncode


@pytest.fixture
def serve(tmp_path):
    pytest.importorskip("nicegui", reason="NiceGUI is not installed")
    if sys.platform == "win32":
        pytest.skip("there, a test cannot send Ctrl-C to one process")
    started = []

    def start(*arguments, prelude=""):
        started.append(served := Served(tmp_path, arguments, prelude))
        served.wait_for_link()
        return served

    yield start
    for served in started:
        with served.process:
            served.process.kill()
            if not served.process.stderr.closed:
                print(served.process.stderr.read())  # It shows if the test has failed.
