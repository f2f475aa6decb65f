"""Rewrites the list of options in reference/commands.md from the command line itself."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from boltrig.app.cli import COMMANDS, build_app

PAGE = Path(__file__).parent / "reference" / "commands.md"
_MARK = "writes the rest of this page. -->\n"
_READER = ("--map", "--sheet", "--header-row", "--delimiter", "--decimal", "--date-order", "--encoding")


def commands() -> Iterator[tuple[str, Any]]:
    """Each command that can be run, with its full name."""
    group: Any = get_command(build_app())
    for name in COMMANDS:
        command = group.commands[name]
        if hasattr(command, "commands"):
            yield from ((f"{name} {inner}", each) for inner, each in command.commands.items())
        else:
            yield name, command


def _table(options: list[Any]) -> list[str]:
    rows = []
    for each in options:
        spelling = ", ".join(sorted(each.opts, key=len)) + (f" {each.metavar}" if each.metavar else "")
        default = f" The default is {each.default}." if each.default else ""
        rows.append(f"| `{spelling}` | {each.help}{default}{' Required.' if each.required else ''} |")
    return ["| Option | Use |", "|---|---|", *rows, ""] if rows else []


def page() -> str:
    """The page as it should be."""
    lines = [PAGE.read_text(encoding="utf-8").partition(_MARK)[0] + _MARK]
    reader = {}
    for name, command in commands():
        options = [each for each in command.params if each.param_type_name == "option" and each.opts != ["--json"]]
        shared = {each.opts[0]: each for each in options if each.opts[0] in _READER}
        reader |= shared
        usage = " ".join(["boltrig", name, *command.collect_usage_pieces(None)])
        note = " It also takes the [reader's options](#the-readers-options)." if shared else ""
        lines += [f"## {name}", "", f"`{usage}`", "", " ".join(command.help.split()) + note, ""]
        lines += _table([each for each in options if each.opts[0] not in shared])
    return "\n".join([*lines, "## The reader's options", "", *_table(list(reader.values()))])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
