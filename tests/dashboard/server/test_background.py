"""Work in threads, and its updates on the event loop."""

from queue import Queue

from bokeh.document import Document
from panel.io.state import set_curdoc

from finescale_dashboard.server.background import BackgroundRunner, send_now


def test_updates_arrive_in_order_even_if_their_callbacks_are_lost(monkeypatch):
    callbacks, seen = Queue(), []
    monkeypatch.setattr(Document, "add_next_tick_callback", lambda _, callback: callbacks.put(callback))
    with set_curdoc(Document()):
        work = BackgroundRunner()
    work.start(lambda: [lambda: seen.append(1), send_now, lambda: seen.append(2)])
    for _ in range(4):  # one for each update, and one for the end of the work
        callbacks.get(timeout=30)
    callbacks.get(timeout=30)()
    assert seen == [1] and work.busy
    while work.busy:
        callbacks.get(timeout=30)()
    assert seen == [1, 2]
