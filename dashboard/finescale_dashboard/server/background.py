"""Running tasks in threads, so that the page stays responsive."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial

import panel as pn
import param
from panel.io.state import set_curdoc

from finescale.study.analysis import InputError
from finescale.study.analysis.resources import Cancelled, watching
from finescale_dashboard.server.fair_queue import QUEUE, FairQueue, QueuedTask

Update = Callable[[], None]
_BATCH_SECONDS, _PAUSE_SECONDS, _REMINDER_SECONDS = 0.15, 0.02, 0.5
_log = logging.getLogger("finescale")


def send_now() -> None:
    """An update that does nothing, but lets the browser draw the earlier ones before the next is begun."""


class BackgroundRunner(param.Parameterized):
    """Runs one task at a time for one part of a visitor's page. A new task cancels the one before."""

    busy = param.Boolean(False)
    progress = param.Tuple(("", 0.0))
    error = param.String("")

    def __init__(self, queue: FairQueue = QUEUE) -> None:
        super().__init__()
        self._queue = queue
        self._document = pn.state.curdoc
        self._task: QueuedTask | None = None
        self._updates: deque[tuple[QueuedTask, Update]] = deque()
        self._paused_until = 0.0
        pn.state.on_session_destroyed(lambda _: self._stop())

    def start(self, steps: Callable[[], Iterable[Update]]) -> None:
        """Run `steps` in a thread. Each update that it yields runs on the event loop, unless newer work has begun."""
        self._stop()
        task = self._task = QueuedTask(
            lambda *progress: self._send(task, partial(self.param.update, progress=progress)), self._queue
        )
        self.param.update(busy=True, error="", progress=("Working", 0.0))
        threading.Thread(target=self._run, args=(task, steps), daemon=True).start()

    def cancel(self, message: str = "Cancelled. What is shown belongs to the earlier settings.") -> None:
        """Stop the task, and show `message` as its error."""
        self._stop()
        self.param.update(busy=False, error=message)

    def _stop(self) -> None:
        if self._task is not None:
            self._task.cancelled.set()

    def _run(self, task: QueuedTask, steps: Callable[[], Iterable[Update]]) -> None:
        error = ""
        try:
            with watching(task):
                for update in steps():
                    self._send(task, update)
        except Cancelled:
            return
        except InputError as mistake:
            error = str(mistake)
        except MemoryError:
            error = "The server ran out of memory. Choose a smaller catchment, fewer years or fewer realizations."
        except Exception as fault:  # one visitor's failure must reach that visitor and stop there
            _log.exception("The work failed")
            error = f"Finescale failed ({type(fault).__name__}); the server's log has the details. Try other settings."
        finally:
            task.release()
        self._send(task, partial(self.param.update, busy=False, error=error))
        # Bokeh may lose a callback that a thread adds while a hold is ending, which would leave the page busy for ever.
        while not task.cancelled.wait(_REMINDER_SECONDS) and self._updates:
            self._document.add_next_tick_callback(self._apply)

    def _send(self, task: QueuedTask, update: Update) -> None:
        """Have the event loop run `update`. It passes through a deque because Bokeh reorders its callbacks."""
        if not task.cancelled.is_set():
            self._updates.append((task, update))
            self._document.add_next_tick_callback(self._apply)

    def _apply(self) -> None:
        """Run the waiting updates, up to a slow one or `send_now`. The rest wait until those have been sent."""
        if time.monotonic() < self._paused_until:
            return
        until = time.monotonic() + _BATCH_SECONDS
        with set_curdoc(self._document), pn.io.hold(self._document):
            while self._updates and time.monotonic() < until:
                task, update = self._updates.popleft()
                if update is send_now:
                    break
                if not task.cancelled.is_set():
                    update()
        if self._updates:
            self._paused_until = time.monotonic() + _PAUSE_SECONDS
            self._document.add_timeout_callback(self._apply, round(1000 * _PAUSE_SECONDS) + 5)
