"""The password: a login page in front of our own server, and a gate on the page itself under `panel serve`."""

import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import panel as pn
from panel.auth import BasicAuthProvider, BasicLoginHandler
from tornado.template import Template

_PAGE = Template(Path(__file__).with_name("login.html").read_text(encoding="utf-8"))


def _is_right(given: str, password: str) -> bool:
    return secrets.compare_digest(given.encode(), password.encode())


def login_provider(password: str) -> BasicAuthProvider:
    """Panel's login with relative addresses only, so that it works under whatever path a proxy puts it."""

    class Login(BasicLoginHandler):
        def get(self) -> None:
            self.write(_PAGE.generate(wrong=False))

        def post(self) -> None:
            if not _is_right(self.get_body_argument("password", "", strip=False), password):
                self.write(_PAGE.generate(wrong=True))
                return
            self.set_current_user("visitor")
            query = urlsplit(self.get_query_argument("next", "")).query  # the link that the visitor followed
            self.redirect(f"./?{query}" if query else "./")

    class Provider(BasicAuthProvider):
        login_handler = Login

    return Provider()


def behind_password(password: str, make_page: Callable[[], Any]) -> Any:
    """A password box that gives way to the page. Nothing of the page exists until the password has been given."""
    box = pn.widgets.PasswordInput(name="Password")
    answer = pn.pane.HTML()
    gate = pn.Column(pn.pane.HTML("<h1>Finescale</h1>"), box, answer, sizing_mode="stretch_both")

    def check(_: Any) -> None:
        if _is_right(box.value, password):
            gate[:] = [make_page()]
        else:
            answer.object = '<p role="alert">That is not the password.</p>'

    box.param.watch(check, "value")
    return gate
