"""Draws the picture on the page of each of five studies, from that page's example."""

import re
import tomllib
from pathlib import Path

import boltrig

DOCS = Path(__file__).parent

for kind in ("slip", "torque-window", "ellipse", "endurance", "flange"):
    page = (DOCS / "methods" / f"{kind}.md").read_text(encoding="utf-8")
    example = tomllib.loads(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0])
    boltrig.assess(example).figures()[0].savefig(DOCS / "images" / f"{kind}.png", dpi=90, metadata={"Software": None})
