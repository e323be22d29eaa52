"""A workaround, run in the server, for a fault of Panel 1.9, which is the last Panel for Python 3.11."""

from functools import cache
from typing import Any

from bokeh.document import Document
from panel.io import document


@cache
def deliver_queued_messages() -> None:
    """Make Panel send every message that it has queued for a busy socket. Later calls do nothing.

    Panel marks a document when it queues a message, and starts a task that sends it if the mark is still there. A task
    that has just sent the message before takes the mark away. The new message then waits for a further one, and if it
    was the last, the page stays half drawn and busy for ever.
    """
    internals: Any = document
    if not hasattr(internals, "_WRITE_MSGS"):  # later versions have another queue, without the fault
        return
    send_if_marked = internals._dispatch_msgs

    async def send(page: Document) -> None:
        if page in internals._WRITE_MSGS:
            internals._WRITE_BLOCK[page] = True
        await send_if_marked(page)

    internals._dispatch_msgs = send
