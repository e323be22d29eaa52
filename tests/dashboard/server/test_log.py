"""What the server's log leaves out."""

import logging
from types import SimpleNamespace

from bokeh.server.connection import ServerConnection
from bokeh.server.views.ws import WSHandler

from finescale_dashboard.server.command import _hide_closed_pages


def test_a_connection_that_is_closed_twice_is_not_logged_but_other_faults_are(caplog):
    def fail():
        raise AssertionError("another fault")

    connection = ServerConnection.__new__(ServerConnection)
    connection._session = None
    handler = SimpleNamespace(connection=connection, close_code=None, close_reason=None)
    _hide_closed_pages()
    raised = 0
    for work in (lambda: WSHandler.on_close(handler), fail):
        try:
            work()
        except AssertionError:
            raised += 1
            logging.getLogger("tornado.application").exception("Uncaught exception")
    assert raised == 2
    assert [str(record.exc_info[1]) for record in caplog.records if record.exc_info] == ["another fault"]
