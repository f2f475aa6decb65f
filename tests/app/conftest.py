import io
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass
class Followed:
    """A page of the manual, after its commands were run."""

    steps: list
    """The arguments and the outcome of each command."""
    quoted: list
    """The lines that the page shows as output, in its `text` blocks."""

    def outcomes(self, command):
        """The outcome of each use of one command."""
        return [outcome for arguments, outcome in self.steps if arguments[0] == command]

    @property
    def misquoted(self):
        """The quoted lines that no command printed, wherever its lines were broken."""
        printed = " ".join(word for _, outcome in self.steps for word in (outcome.out + outcome.err).split())
        return [line for line in self.quoted if " ".join(line.split()) not in printed]


@pytest.fixture
def follow(root, cli, tmp_path, monkeypatch):
    """Runs the `sh` blocks of a page in tmp_path, and applies its one-line `diff` blocks to rig.toml.

    Each command must end with status 0, or with 1 if it is named in `not_passing`. Those named in `json` get --json,
    and each finds `typed` on its standard input.
    """

    def edit_rig(diff):
        (old, new), rig = (line[1:] for line in diff.splitlines()), Path("rig.toml")
        text = rig.read_text(encoding="utf-8")
        assert old in text
        rig.write_text(text.replace(old, new), encoding="utf-8")

    def run(page, *, json=(), not_passing=(), typed=""):
        monkeypatch.chdir(tmp_path)
        followed = Followed([], [])
        for language, block in re.findall(r"```(\w+)\n(.*?)\n```", (root / page).read_text(encoding="utf-8"), re.S):
            if language == "text":
                followed.quoted += block.splitlines()
            elif language == "diff":
                edit_rig(block)
            lines = block.replace("\\\n", " ").splitlines() if language == "sh" else []
            for program, *arguments in filter(None, (shlex.split(line, comments=True) for line in lines)):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                    continue
                assert program == "boltrig"
                monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
                outcome = cli(*arguments, *["--json"] * (arguments[0] in json))
                assert outcome.status == (arguments[0] in not_passing), (arguments, outcome.out, outcome.err)
                followed.steps.append((arguments, outcome))
        return followed

    return run
