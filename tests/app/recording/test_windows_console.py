"""What a recording does to a Windows console, each time in a process with a console of its own."""

import subprocess
import sys

import pytest

from boltrig.daq.store.run import Run

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="it needs a Windows console")

SETTINGS = """
import ctypes, msvcrt, sys
from ctypes import wintypes
from boltrig.app.recording.computer import guarding_the_console, staying_awake

kernel, mode = ctypes.WinDLL("kernel32"), wintypes.DWORD()
sys.stdin = open("CONIN$", "r+b", buffering=0)
handle = wintypes.HANDLE(msvcrt.get_osfhandle(sys.stdin.fileno()))
kernel.SetConsoleMode(handle, 0xC7)

def show():
    kernel.GetConsoleMode(handle, ctypes.byref(mode))
    state = kernel.SetThreadExecutionState(wintypes.DWORD(0x80000000))  # It returns the state before.
    kernel.SetThreadExecutionState(state)
    print(bool(mode.value & 0x40), bool(state & 1))

with guarding_the_console(print), staying_awake():
    show()
show()
"""

# Windows reports a closed window by running CtrlRoutine in a new thread, and ends the process when that returns.
CLOSING = """
import ctypes, os, threading, time
from pathlib import Path
from boltrig.app.cli import run

def close_the_window():
    while not list(Path("runs").glob("*.journal")):
        time.sleep(0.05)
    time.sleep(0.5)
    ctypes.WinDLL("kernelbase").CtrlRoutine(2)
    os._exit(9)

threading.Thread(target=close_the_window).start()
run("record rig.toml -o runs --speed 1".split())
"""


def in_a_console(script, folder):
    command, flags = [sys.executable, "-c", script], subprocess.CREATE_NO_WINDOW
    streams = {"stdin": subprocess.DEVNULL, "capture_output": True}
    return subprocess.run(command, cwd=folder, creationflags=flags, timeout=120, check=False, **streams)


def test_a_click_selects_nothing_and_the_computer_stays_awake_for_just_that_long(tmp_path):
    done = in_a_console(SETTINGS, tmp_path)
    assert done.stdout.split() == [b"False", b"True", b"True", b"False"], done.stderr


def test_a_closed_window_waits_for_the_seal(tmp_path):
    rig = '[instruments.wrench]\ndriver = "tohnichi"\naddress = "sim"\nunit = "Nm"\n'
    (tmp_path / "rig.toml").write_text(rig, encoding="utf-8")
    done = in_a_console(CLOSING, tmp_path)
    (file,) = (tmp_path / "runs").iterdir()
    assert (file.suffix, Run(file).info.kind) == (".h5", "record"), done.stderr
