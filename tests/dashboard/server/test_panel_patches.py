"""Panel's queue of messages for a busy socket."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from bokeh.document import Document
from panel.io import document

from finescale_dashboard.server.panel_patches import deliver_queued_messages


class Connection:
    """Stands in for a browser's connection. Its messages are the events themselves."""

    _socket = object()
    protocol = SimpleNamespace(create=lambda _, events: events)


@pytest.mark.parametrize("ticks", range(8))
def test_a_message_queued_at_any_moment_of_sending_another_is_sent(monkeypatch, ticks):
    sent = []

    def write(_, msg):
        sent.extend(msg)
        return [asyncio.ensure_future(asyncio.sleep(0))]

    async def queue_two():
        page, connections = Document(), [Connection()]
        document.schedule_write_events(page, connections, ["plots"])
        for _ in range(ticks):
            await asyncio.sleep(0)
        document.schedule_write_events(page, connections, ["finished"])
        while others := asyncio.all_tasks() - {asyncio.current_task()}:
            await asyncio.gather(*others)

    monkeypatch.setitem(document.extra_socket_handlers, object, write)
    deliver_queued_messages()
    # In a thread of its own, since Playwright keeps an event loop running in this one.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, queue_two()).result(30)
    assert sent == ["plots", "finished"]
