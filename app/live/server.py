"""Runs NiceGUI behind the guard, in a thread beside the recording."""

import logging
import socket
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI
from nicegui import app, core, ui

from ...daq.errors import InputError
from .guard import Guard
from .page.start import draw_page
from .workspace import Workspace

_CLOSING_S = 5.0
_PING_S, _LATE_S = 2, 8
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">'
    '<path d="M8 2h16l8 14-8 14H8L0 16z" fill="#123a73"/><circle cx="16" cy="16" r="7" fill="#fff"/></svg>'
)


def _is_news(record: logging.LogRecord) -> bool:
    """As it ends, NiceGUI reports tasks that needed a second cancel, even when its list of those left is empty."""
    return not record.getMessage().endswith("tasks within timeout: ")


@contextmanager
def page_server(
    workspace: Workspace, listener: socket.socket, token: str | None, names: Collection[str]
) -> Iterator[None]:
    """Serve the page on a listening socket until the block ends."""
    if app.config.has_run_config:
        raise InputError("NiceGUI has already served a page in this process, and can do so only once. Start another.")

    @ui.page("/")
    def index(new: str = "") -> None:
        draw_page(workspace, new)

    site = FastAPI(openapi_url=None)
    ui.run_with(
        site,
        title="boltrig",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        message_history_length=0,  # A page that was away loads afresh, and does not replay old numbers.
        show_welcome_message=False,
    )
    config = uvicorn.Config(
        Guard(site, token, names), log_level="error", proxy_headers=False, timeout_graceful_shutdown=1
    )
    logging.getLogger("nicegui").addFilter(_is_news)
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listener],), name="boltrig page", daemon=True)
    thread.start()
    try:
        while not server.started:
            if not thread.is_alive():
                raise OSError("The page's server did not start. The lines above say why.")
            time.sleep(0.02)
        # NiceGUI drops a page that is two seconds late, as a busy tablet often is, and its open dialog with it.
        core.sio.eio.ping_interval, core.sio.eio.ping_timeout = _PING_S, _LATE_S
        yield
    finally:
        server.should_exit = True
        thread.join(_CLOSING_S)
