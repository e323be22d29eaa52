"""The password holds behind a proxy and under `panel serve`. Every server here is on loopback."""

import asyncio
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from finescale.common.errors import InputError
from finescale_dashboard.server.settings import ServerSettings


@contextmanager
def proxy(target, strip):
    """Passes on the bytes of each connection, with `strip` taken out of the requests' paths. Yields its port."""

    async def pipe(reader, writer, prefix=b""):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                if prefix and data.startswith((b"GET ", b"POST ")):
                    method, path, rest = data.split(b" ", 2)
                    inside = path.startswith(prefix + b"/")
                    data = b" ".join([method, path.removeprefix(prefix) if inside else b"/not-proxied", rest])
                writer.write(data)
                await writer.drain()
        writer.close()

    async def connect(reader, writer):
        behind = await asyncio.open_connection("127.0.0.1", target.port)
        await asyncio.gather(pipe(reader, behind[1], strip.encode()), pipe(behind[0], writer))

    async def close():
        server.close()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)

    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, daemon=True)
    thread.start()
    server = asyncio.run_coroutine_threadsafe(asyncio.start_server(connect, "127.0.0.1", 0), loop).result()
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        asyncio.run_coroutine_threadsafe(close(), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


@pytest.fixture
def study(tmp_path):
    from finescale.study.config.study_file import study_text
    from tests.study.several import study_of, write_weather

    text = study_text(study_of(write_weather(tmp_path), ["climatology"], ["tas"]))
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    return tmp_path / "study.toml"


def give(visitor, password):
    visitor.page.locator("input[type=password]").fill(password)
    visitor.page.locator("input[type=password]").press("Enter")


@pytest.mark.parametrize("strips", [True, False], ids=["a proxy that strips its path", "one that passes it on"])
def test_login_and_the_link_hold_behind_a_proxy_with_a_path(serve, visit, study, strips):
    target = SimpleNamespace(port=None)
    with proxy(target, "/course" if strips else "") as port:
        flags = ["--proxy", f"localhost:{port}", *([] if strips else ["--prefix", "course"])]
        server = serve("--study", study, "--password", "fjord", *flags)
        target.port, server.address = urlsplit(server.address).port, f"http://localhost:{port}/course/"
        visitor = visit(server, "?v=2&seed=7", wait=False)
        give(visitor, "fjord")
        visitor.settle()
        assert visitor.page.url.startswith(server.address) and "seed=7" in visitor.page.url
        visitor.page.close()


def test_panel_serve_shows_nothing_until_the_password_is_given(serve, visit, study):
    app = Path(__file__).parents[3] / "dashboard/app.py"
    command = sys.executable, "-m", "panel", "serve", app, "--port", "0", "--address", "localhost"
    flags = "--allow-websocket-origin=*", "--args", "--study", study, "--password", "fjord"
    visitor = visit(serve(*flags, command=command), wait=False)
    give(visitor, "wrong")
    visitor.page.get_by_text("That is not the password.").wait_for()
    assert visitor.page.get_by_text("Compare").count() == 0
    give(visitor, "fjord")
    visitor.settle()
    assert visitor.page.get_by_text("Compare").count()


@pytest.mark.parametrize("origin", [r"\\host\share\study.toml", "//host/share/study.toml", "../study.toml"])
def test_a_links_study_is_refused_before_the_file_system_is_asked(tmp_path, monkeypatch, origin):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="not a study file in the data folder"):
        patch.setattr(Path, "resolve", lambda path: pytest.fail(f"resolved {path}"))
        ServerSettings(data=tmp_path).open(origin)
