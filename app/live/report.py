"""What the terminal says once the page is up."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..view import Block, Facts, Section, Text


@dataclass(frozen=True)
class Listening:
    """The page is up. The first of `urls` is the one most likely to be wanted."""

    urls: Sequence[str]
    has_token: bool
    simulated: bool
    warnings: Sequence[str]
    verdict = None

    def to_json(self) -> dict[str, Any]:
        """The first line of `serve --json`."""
        return {"url": self.urls[0], "urls": self.urls}

    def sections(self) -> Sequence[Section]:
        """The links, and what to do with them."""
        advice = "Open the link in a browser. Ctrl-C here seals the run and ends."
        blocks: list[Block] = [Facts([("Link", url) for url in self.urls]), Text(advice)]
        if self.has_token:
            blocks.append(Text("Anyone who has the link can work the page. It changes with each start."))
        return [Section("Live page", blocks)]
