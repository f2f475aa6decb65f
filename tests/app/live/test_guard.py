"""The guard, on loopback, with the headers that a browser would send from elsewhere."""

import http.client
import socket
import threading

import pytest

from boltrig.app.live.address import links, listen, token_for
from boltrig.app.live.guard import LARGEST_UPLOAD, Guard
from boltrig.daq.errors import InputError

uvicorn = pytest.importorskip("uvicorn", reason="NiceGUI is not installed")
TOKEN = "abcd-efgh"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


async def welcoming(scope, receive, send):
    if scope["type"] == "websocket":
        await receive()
        await send({"type": "websocket.accept"})
    else:
        await send({"type": "http.response.start", "status": 200})
        await send({"type": "http.response.body", "body": b"in"})


class Guarded:
    def __init__(self, port):
        self.port, self.host, self.origin = port, f"127.0.0.1:{port}", f"http://127.0.0.1:{port}"

    def ask(self, path="/", method="GET", headers=None, **more):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, headers={**(headers or {}), **more})
            return connection.getresponse()
        finally:
            connection.close()

    def statuses(self, **headers):
        """Those of a page, a POST and a websocket."""
        asked = (self.ask(**headers), self.ask(method="POST", **headers), self.ask(headers=UPGRADE, **headers))
        return tuple(each.status for each in asked)


def guarded(token):
    server = uvicorn.Server(uvicorn.Config(Guard(welcoming, token, ["Rig-PC"]), lifespan="off", log_level="critical"))
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        port = listener.getsockname()[1]
        thread.start()
        yield Guarded(port)
        server.should_exit = True
        thread.join()


@pytest.fixture(scope="module")
def plain():
    yield from guarded(None)


@pytest.fixture(scope="module")
def locked():
    yield from guarded(TOKEN)


IN, OUT = (200, 200, 101), (403, 403, 403)


@pytest.mark.parametrize("name", ["127.0.0.1", "localhost", "[::1]", "rig-pc"])
def test_its_own_page_is_let_in(plain, name):
    assert plain.statuses(Host=f"{name}:{plain.port}", Origin=f"http://{name}:{plain.port}") == IN


@pytest.mark.parametrize("name", ["other.invalid", "127.0.0.1.other.invalid", "localhost@other.invalid", "[::1", ""])
def test_another_name_for_this_machine_is_refused_even_with_the_token(plain, locked, name):
    for site in (plain, locked):
        host = f"{name}:{site.port}"
        assert site.statuses(Host=host, Origin=f"http://{host}", Cookie=f"boltrig-{site.port}={TOKEN}") == OUT


def test_another_origin_is_refused_even_with_the_token(plain, locked):
    for site, other in ((plain, locked), (locked, plain)):
        cookie = f"boltrig-{site.port}={TOKEN}"
        for origin in (other.origin, "null", f"{site.origin}0", f"https://{site.host}"):
            assert site.statuses(Origin=origin, Cookie=cookie) == OUT
        assert site.statuses(Cookie=cookie) == (200, 403, 403)


def test_another_site_may_link_to_the_page_but_not_embed_any_of_it(plain):
    def status(path, dest):
        return plain.ask(path, headers={"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": dest}).status

    assert [status("/", dest) for dest in ("document", "iframe", "script")] == [200, 403, 403]
    assert status("/_nicegui_ws/socket.io/", "document") == 403


def test_no_answer_may_be_framed(plain, locked):
    for answer in (plain.ask(), plain.ask(Host="other.invalid"), locked.ask(), locked.ask(f"/?token={TOKEN}")):
        assert answer.headers["X-Frame-Options"] == "DENY"
        assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]


def test_the_link_leaves_a_cookie_and_nothing_else_opens_the_page(locked):
    for wrong in ("", "abcd", TOKEN + "x", "%E9%8D%B5"):
        assert locked.ask(f"/?token={wrong}").status == 403
        assert locked.statuses(Origin=locked.origin, Cookie=f"boltrig-{locked.port}={wrong}é") == OUT
    assert locked.statuses(Origin=locked.origin) == OUT
    answer = locked.ask(f"/?token={TOKEN}")
    cookie, *attributes = answer.headers["Set-Cookie"].split("; ")
    assert (answer.status, answer.headers["Location"], "HttpOnly" in attributes) == (303, "/", True)
    assert locked.statuses(Origin=locked.origin, Cookie=f"a=b; {cookie}") == IN


def test_only_loopback_goes_without_a_token():
    """These addresses are only text here: nothing listens on them."""
    assert [token_for(each) for each in ("127.0.0.1", "::1")] == [None, None]
    assert len({token_for(each) for each in ("0.0.0.0", "::", "192.0.2.7", "192.0.2.7")} - {None}) == 4
    assert links("192.0.2.7", 80, "t") + links("::1", 81, None) == ["http://192.0.2.7:80/?token=t", "http://[::1]:81/"]
    assert links("0.0.0.0", 80, "t")[-1] == "http://127.0.0.1:80/?token=t"


def test_a_port_that_cannot_be_had_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        listen("127.0.0.1", taken.getsockname()[1])
    with pytest.raises(InputError, match="not a port"):
        listen("127.0.0.1", 70000)


def test_an_upload_must_state_a_size_within_the_limit(plain):
    def posted(**headers):
        return plain.ask(method="POST", headers=headers, Origin=plain.origin).status

    assert posted(**{"Content-Length": str(LARGEST_UPLOAD)}) == 200
    assert posted(**{"Content-Length": str(LARGEST_UPLOAD + 1)}) == 403
    assert posted(**{"Transfer-Encoding": "chunked"}) == 403
