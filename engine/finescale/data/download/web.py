"""Requests to a service: one at a time, with time-outs and retries, and open to cancellation throughout."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import urlsplit

from finescale.common.errors import InputError
from finescale.common.progress import report_progress
from finescale.version import __version__

Answer = TypeVar("Answer")

CONNECT_SECONDS = 10.0
SILENCE_SECONDS = 120.0
REQUEST_SECONDS = 900.0
PAUSES = (1.0, 2.0, 4.0, 8.0, 16.0)
"""Seconds before each new attempt."""

_ANSWER_BYTES = 200_000_000
_one_at_a_time = threading.Lock()  # MET Norway blocks those who make parallel requests


class NotFound(InputError):
    """The service answers, but does not have what was asked for."""


class TransientError(Exception):
    """This attempt failed and the next may not. Its text completes "The service ..."."""


class _UnreachableError(TransientError):
    pass


@dataclass
class Service:
    """A web service, by its name for messages and its base address."""

    name: str
    address: str
    finished: float = 0.0
    """The share of the work that is done, to report while waiting."""

    @classmethod
    def at(cls, name: str, given: str | None, setting: str, default: str) -> "Service":
        """The service at the `given` address, else at that in the environment variable `setting`, else at `default`."""
        address = (given or os.environ.get(setting) or default).strip().rstrip("/")
        try:
            parts = urlsplit(address)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0 and not parts.query
        except ValueError:
            sound = False
        if not sound:
            raise InputError(f"'{address}' is no address for {name}. Give one like {default}, or unset {setting}.")
        return cls(name, address)

    def get(self, path: str, parse: Callable[[bytes], Answer]) -> Answer:
        """Request `path` and parse the answer, trying again after each of `PAUSES`.

        `parse` raises `TransientError` for an answer that is cut short or is an error in disguise.
        """
        for attempt, pause in enumerate((*PAUSES, None)):
            try:
                return parse(self._request_in_thread(self.address + path))
            except TransientError as failure:
                # With no network at all, more waiting would only delay the message.
                if isinstance(failure, _UnreachableError) and (attempt >= 2 or pause is None):
                    raise InputError(
                        f"{self.name} can't be reached at {self.address}: you seem to be offline, or the service is "
                        "down. Check the connection and try again; finished files are kept."
                    ) from None
                if pause is None:
                    raise InputError(
                        f"{self.name} {failure} for {self.address}{path.partition('?')[0]}, in {attempt + 1} attempts. "
                        "Try again later; finished files are kept."
                    ) from None
                self._wait(Future(), pause)
        raise AssertionError("the last attempt returns or raises")

    def _wait(self, future: "Future[bytes]", seconds: float) -> bool:
        """Wait for a future, reporting progress so that a cancellation is noticed; whether it finished in time."""
        deadline = time.monotonic() + seconds
        while not future.done() and (left := deadline - time.monotonic()) > 0:
            report_progress(self.finished)
            wait([future], min(left, 0.2))
        return future.done()

    def _request_in_thread(self, url: str) -> bytes:
        """The request runs in a thread of its own, so that a silent server can't hold up a cancellation."""
        future: Future[bytes] = Future()
        unwanted = threading.Event()

        def work() -> None:
            try:
                with _one_at_a_time:
                    future.set_result(b"" if unwanted.is_set() else self._request(url, unwanted))
            except Exception as error:
                future.set_exception(error)

        report_progress(self.finished)
        threading.Thread(target=work, daemon=True).start()
        try:
            if not self._wait(future, REQUEST_SECONDS):
                raise TransientError("timed out")
        finally:
            unwanted.set()
        return future.result()

    def _request(self, url: str, unwanted: threading.Event) -> bytes:
        import requests

        headers, timeouts = {"User-Agent": f"Finescale/{__version__}"}, (CONNECT_SECONDS, SILENCE_SECONDS)
        where, answered = url.partition("?")[0], False
        try:
            with requests.get(url, headers=headers, timeout=timeouts, stream=True) as response:
                status, answered = response.status_code, True
                if status in (404, 410):
                    raise NotFound(f"{self.name} has nothing at {where}. Check the address of the service.")
                if status >= 500 or status in (408, 429):
                    raise TransientError(f"answered with status {status}")
                if status != 200:
                    raise InputError(f"{self.name} refused {where} with status {status}. Check the service's address.")
                content = bytearray()
                for piece in response.iter_content(65_536):
                    content += piece
                    if unwanted.is_set() or len(content) > _ANSWER_BYTES:
                        raise TransientError("sent far more than was asked for")
                return bytes(content)
        except requests.exceptions.SSLError:
            raise InputError(
                f"The certificate of {where} can't be verified. Behind a proxy, point REQUESTS_CA_BUNDLE at its own."
            ) from None
        except requests.RequestException as error:
            if "timed out" in str(error) and not isinstance(error, requests.ConnectTimeout):
                raise TransientError("timed out") from None
            if answered or "Connection aborted" in str(error):
                raise TransientError("dropped the connection") from None
            raise _UnreachableError from None
