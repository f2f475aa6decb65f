"""Runs the named benchmarks, or all, and prints Markdown tables. The exit status is 1 if a target is missed."""

import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from .harness import Figure


def _row(figure: Figure) -> str:
    limits = [
        f"{sign} {limit:g}" for sign, limit in (("≥", figure.at_least), ("≤", figure.at_most)) if limit is not None
    ]
    value = f"{figure.value:,.0f}" if abs(figure.value) >= 1000 else f"{figure.value:.3g}"
    return f"| {figure.name} | {value} {figure.unit} | {', '.join(limits)}{'' if figure.met else ' **missed**'} |"


def main(names: list[str]) -> int:
    """Runs the benchmarks with these names."""
    modules = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    known = [name for name in modules if name != "harness" and not name.startswith("_")]
    if unknown := set(names) - set(known):
        print(f"No benchmark is named {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.", file=sys.stderr)
        return 2
    missed = False
    for name in names or known:
        print(f"\n### {name}\n\n| Figure | Measured | Target |\n|---|---|---|")
        for figure in import_module(f"{__package__}.{name}").run():
            print(_row(figure), flush=True)
            missed |= not figure.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
