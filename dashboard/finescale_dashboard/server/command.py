"""The `finescale-dashboard` command."""

import argparse
import gc
import logging
import os
import secrets
import socket
import sys
import threading
import traceback
import webbrowser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from finescale.common.errors import InputError

_LOOPBACK = ("localhost", "127.0.0.1")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("finescale-dashboard", description="Serve the Finescale dashboard.")
    parser.add_argument("--port", type=int, help="by default 5006, or any free port if that is taken")
    parser.add_argument("--no-browser", action="store_true", help="don't open a browser")
    parser.add_argument("--study", type=Path, help="the study file to open with, instead of the demo")
    parser.add_argument("--data", type=Path, help="the one folder in which visitors can pick files and keep downloads")
    parser.add_argument("--lessons", type=Path, help="a folder of further lessons")
    parser.add_argument(
        "--public",
        metavar="HOST",
        action="append",
        default=[],
        help="serve beyond this computer, to visitors who type this host name or address; may be repeated",
    )
    parser.add_argument(
        "--proxy",
        metavar="HOST",
        action="append",
        default=[],
        help="accept visitors who reach a proxy on this computer under this host name; may be repeated",
    )
    parser.add_argument("--prefix", default="", help="the path to serve under, for a proxy that passes its own on")
    parser.add_argument("--password", help="ask visitors for this password; FINESCALE_PASSWORD does the same")
    return parser


def _settings(arguments: argparse.Namespace) -> Any:
    from finescale_dashboard.server.settings import ServerSettings

    for flag, folder in (("--data", arguments.data), ("--lessons", arguments.lessons)):
        if folder is not None and not folder.is_dir():
            raise InputError(f"{flag} {folder} is not a folder. Make it, or name another.")
    paths = arguments.study, arguments.data, arguments.lessons
    settings = ServerSettings(*(path and path.absolute() for path in paths))
    settings.open("")  # a bad study is refused before the server starts
    return settings


def _password(arguments: argparse.Namespace) -> str | None:
    return arguments.password or os.environ.get("FINESCALE_PASSWORD")


def _is_news(record: logging.LogRecord) -> bool:
    """A visitor who closes the page while it is being sent to is no fault, but Panel leaves that to be logged.

    Bokeh may then also close the connection a second time, and stumble over the session that it has let go.
    """
    if not record.exc_info:
        return True
    _, error, trace = record.exc_info
    last_calls = [frame.f_code.co_name for frame, _ in traceback.walk_tb(trace)][-2:]
    closed_twice = isinstance(error, AssertionError) and last_calls == ["on_close", "session"]
    return not (closed_twice or type(error).__name__ == "WebSocketClosedError")


def _hide_closed_pages() -> None:
    for name in ("asyncio", "tornado.application"):
        logging.getLogger(name).addFilter(_is_news)


def page_from_arguments() -> Any:
    """One visitor's page, for `panel serve dashboard/app.py --args --study STUDY.toml`."""
    from finescale_dashboard.page import Page
    from finescale_dashboard.server.login import behind_password

    _hide_closed_pages()
    arguments = _parser().parse_known_args()[0]
    settings, password = _settings(arguments), _password(arguments)
    return behind_password(password, lambda: Page(settings).layout) if password else Page(settings).layout


def _free(port: int, address: str) -> bool:
    try:
        socket.create_server((address, port)).close()
    except (OSError, OverflowError):
        return False
    return True


def _port(wanted: int | None, address: str) -> int:
    if wanted is not None and not _free(wanted, address):
        raise InputError(f"Port {wanted} is in use or not allowed. Choose another with --port.")
    if wanted or (wanted is None and _free(5006, address)):
        return wanted or 5006
    with socket.create_server((address, 0)) as listener:
        return int(listener.getsockname()[1])


def _serve(arguments: argparse.Namespace) -> None:
    address = "0.0.0.0" if arguments.public else "127.0.0.1"
    # A fit takes Python's lock back after every array operation, and would wait 5 ms each time that a page is drawn.
    sys.setswitchinterval(0.0005)
    gc.disable()  # imports make no garbage, and looking for it took a quarter of their time
    port, settings = _port(arguments.port, address), _settings(arguments)

    from finescale.study.analysis.resources import keep_stages_on_disk

    keep_stages_on_disk(Path(__file__).parents[1])

    from finescale_dashboard.server.warm_up import warm_up

    threading.Thread(target=warm_up, args=(settings,), daemon=True).start()

    import panel as pn

    from finescale_dashboard.page import Page
    from finescale_dashboard.server.login import login_provider

    gc.freeze()
    gc.set_threshold(50_000, 10, 10)
    gc.enable()
    password, prefix = _password(arguments), f"/{arguments.prefix.strip('/')}".rstrip("/")
    login = {"auth_provider": login_provider(password), "cookie_secret": secrets.token_urlsafe(32)} if password else {}
    hosts = [host if ":" in host else f"{host}:{port}" for host in (*arguments.public, *_LOOPBACK)]
    # A name without a port stands for a proxy's, which are 80 and 443.
    named = [*arguments.public, *arguments.proxy]
    origins = [*hosts, *named, *(f"{host}:443" for host in named if ":" not in host)]
    server = pn.serve(
        {"/": lambda: Page(settings).layout},
        address=address,
        port=port,
        prefix=prefix,
        websocket_origin=origins,
        title="Finescale",
        show=False,
        start=False,
        verbose=False,
        check_unused_sessions_milliseconds=5_000,
        unused_session_lifetime_milliseconds=30_000,
        **login,
    )
    server.start()
    print(f"Finescale is at http://{hosts[0]}{prefix}/ (Ctrl+C stops it)", flush=True)
    if not arguments.no_browser:
        threading.Thread(target=webbrowser.open, args=(f"http://localhost:{port}{prefix}/",), daemon=True).start()
    server.io_loop.start()


def main(arguments: Sequence[str] | None = None) -> int:
    """Serve until interrupted. A mistake in the input gives status 2 and one message."""
    logging.basicConfig(level=logging.WARNING)
    _hide_closed_pages()
    try:
        _serve(_parser().parse_args(arguments))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        pass
    return 0
