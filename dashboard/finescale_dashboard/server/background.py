"""Work off the event loop, of which only the newest request is wanted."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial

import panel as pn
import param
from panel.io.state import set_curdoc

from finescale.study.analysis import InputError
from finescale.study.analysis.resources import Cancelled, watching
from finescale_dashboard.server.fair_queue import QUEUE, FairQueue, Work

Update = Callable[[], None]
_log = logging.getLogger("finescale")


class Background(param.Parameterized):
    """One line of work of one visitor."""

    busy = param.Boolean(False)
    progress = param.Tuple(("", 0.0))
    error = param.String("")

    def __init__(self, line: FairQueue = QUEUE) -> None:
        super().__init__()
        self._line = line
        self._document = pn.state.curdoc
        self._work: Work | None = None
        self._updates: deque[tuple[Work, Update]] = deque()
        pn.state.on_session_destroyed(lambda _: self._stop())

    def start(self, steps: Callable[[], Iterable[Update]]) -> None:
        """Run `steps` in a thread. Each update that it yields runs on the event loop, unless newer work has begun."""
        self._stop()
        work = self._work = Work(
            lambda *progress: self._send(work, partial(self.param.update, progress=progress)), self._line
        )
        self.param.update(busy=True, error="", progress=("Working", 0.0))
        threading.Thread(target=self._run, args=(work, steps), daemon=True).start()

    def cancel(self, message: str = "Cancelled. What is shown belongs to the earlier settings.") -> None:
        self._stop()
        self.param.update(busy=False, error=message)

    def _stop(self) -> None:
        if self._work is not None:
            self._work.cancelled.set()

    def _run(self, work: Work, steps: Callable[[], Iterable[Update]]) -> None:
        error = ""
        try:
            with watching(work):
                for update in steps():
                    self._send(work, update)
        except Cancelled:
            return
        except InputError as mistake:
            error = str(mistake)
        except Exception as fault:  # one visitor's failure must reach that visitor and stop there
            _log.exception("The work failed")
            error = f"Finescale failed ({type(fault).__name__}); the server's log has the details. Try other settings."
        finally:
            work.rest()
        self._send(work, partial(self.param.update, busy=False, error=error))

    def _send(self, work: Work, update: Update) -> None:
        """Through a queue of our own, because Bokeh doesn't keep its callbacks in order."""
        if not work.cancelled.is_set():
            self._updates.append((work, update))
            self._document.add_next_tick_callback(self._apply)

    def _apply(self) -> None:
        with set_curdoc(self._document), pn.io.hold(self._document):
            while self._updates:
                work, update = self._updates.popleft()
                if not work.cancelled.is_set():
                    update()
