"""What the start page and the frame need to know of a kind of job."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..job import Job
from ..session import Session
from ..workspace import Saved, Workspace
from .frame import Panel
from .parts import Hands


@dataclass(frozen=True)
class Kind:
    """`key` is its name in the page's address and its class in the styles."""

    key: str
    name: str
    job: type[Job]
    panel: Callable[[Any, Hands], Panel] | None
    """Given the job, its part of the frame."""
    saved: Callable[[Path, float | None], Saved | None]
    """Given a folder with a rig file and the simulators' speed, its job if that is of this kind. It must be quick."""
    form: Callable[[Workspace], object] | None = None
    """Draws the page that sets up a new job. It writes the files and opens the job in one call of `Workspace.open`."""
    page: Callable[[Workspace, Session], object] | None = None
    """Draws the whole page of an open job, for a kind that has no `panel`."""
    invitation: str = ""
    summary: str = ""
    starts_at_once: bool = False
    """Whether resuming also starts to record. A rig that takes zeros waits for Start all the same."""
