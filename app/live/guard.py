"""Stands before the page, and lets through only its own requests: HTTP and the websocket alike."""

import hmac
import ipaddress
import re
import secrets
from collections.abc import Awaitable, Callable, Collection, MutableMapping
from typing import Any
from urllib.parse import parse_qs

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[Message, Receive, Send], Awaitable[None]]

_HOST = re.compile(r"(?:\[(?P<six>[0-9a-f:.]+)\]|(?P<name>[a-z0-9._-]+))(?::[0-9]{1,5})?")
_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"
LARGEST_UPLOAD = 20_000_000  # bytes
_COOKIE_LIFE_S = 7 * 86400
# Vue compiles its templates in the browser, which takes 'unsafe-eval'. Older Safari does not count ws: as 'self'.
_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'{socket}; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
}


def new_token() -> str:
    """About 79 random bits, in letters that cannot be mistaken when typed on a tablet."""
    return "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(4))


class Guard:
    """An ASGI application around another.

    Without a `token`, a request must name this machine's loopback as its host. With one, it may name any numeric
    address, and must bring the token: in the link, or in the cookie that the link leaves. `names` are further host
    names. Any other name is refused, because another site can point a name of its own at this machine.
    """

    def __init__(self, application: Application, token: str | None = None, names: Collection[str] = ()) -> None:
        self._application, self._token = application, token
        self._names = {"localhost", *(name.lower() for name in names)}

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._application(scope, receive, send)
            return
        headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
        host = headers.get("host", "").lower()
        if not self._is_own(host):
            await _refuse(scope, _marked(send), "This is not the page's address. Open the link that boltrig shows.")
            return
        send = _marked(send, host)
        if _is_from_elsewhere(scope, headers, host):
            await _refuse(scope, send, "Another site's page cannot use this one.")
        elif not _has_bounded_body(headers):
            await _refuse(scope, send, f"An upload must state its size, which is at most {LARGEST_UPLOAD} bytes.")
        elif scope["type"] == "http" and self._is_token(parse_qs(scope["query_string"].decode("latin-1")).get("token")):
            cookie = f"{_cookie_name(scope)}={self._token}; Path=/; Max-Age={_COOKIE_LIFE_S}; HttpOnly; SameSite=Lax"
            await _answer(send, 303, "", {"location": "/", "set-cookie": cookie})
        elif self._token is None or self._is_token(_cookies(headers, _cookie_name(scope))):
            await self._application(scope, receive, send)
        else:
            await _refuse(scope, send, "This page needs its token. Open the whole link that boltrig shows.")

    def _is_own(self, host: str) -> bool:
        if (parts := _HOST.fullmatch(host)) is None:
            return False
        try:
            return ipaddress.ip_address(parts["six"] or parts["name"]).is_loopback or self._token is not None
        except ValueError:
            return parts["name"] in self._names

    def _is_token(self, given: list[str] | None) -> bool:
        return self._token is not None and any(
            hmac.compare_digest(each.encode(), self._token.encode()) for each in given or ()
        )


def _is_from_elsewhere(scope: Message, headers: dict[str, str], host: str) -> bool:
    """Browsers give an origin with every websocket and every POST. A link from elsewhere may only open the page."""
    if "origin" in headers or scope.get("method") not in ("GET", "HEAD"):
        return headers.get("origin", "").lower() != f"http://{host}"
    elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
    return elsewhere and not (headers.get("sec-fetch-dest") == "document" and scope["path"] == "/")


def _has_bounded_body(headers: dict[str, str]) -> bool:
    """The server reads no more than the stated length, so nothing larger reaches memory or disk."""
    length = headers.get("content-length", "0")
    is_small = length.isdecimal() and len(length) < 12 and int(length) <= LARGEST_UPLOAD
    return is_small and "transfer-encoding" not in headers


def _cookie_name(scope: Message) -> str:
    """A browser shares cookies among a machine's ports, and two rigs may be served from one."""
    return f"boltrig-{scope['server'][1]}"


def _cookies(headers: dict[str, str], name: str) -> list[str]:
    pairs = (pair.strip().partition("=") for pair in headers.get("cookie", "").split(";"))
    return [value for key, _, value in pairs if key == name]


def _encoded(headers: dict[str, str]) -> list[tuple[bytes, bytes]]:
    return [(name.encode(), value.encode()) for name, value in headers.items()]


def _marked(send: Send, host: str = "") -> Send:
    """Adds the headers that forbid framing, and loading from anywhere else."""
    added = _encoded(_HEADERS | {"content-security-policy": _POLICY.format(socket=host and f" ws://{host}")})

    async def marking(message: Message) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message.get("headers", ()), *added]
        await send(message)

    return marking


async def _refuse(scope: Message, send: Send, why: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
    else:
        await _answer(send, 403, why, {})


async def _answer(send: Send, status: int, text: str, headers: dict[str, str]) -> None:
    headers = {"content-type": "text/plain; charset=utf-8", "cache-control": "no-store", **headers}
    await send({"type": "http.response.start", "status": status, "headers": _encoded(headers)})
    await send({"type": "http.response.body", "body": text.encode()})
