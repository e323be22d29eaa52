"""The command that starts the server."""

import logging

from tornado.websocket import WebSocketClosedError

from finescale_dashboard.server import command


def test_the_server_refuses_a_bad_study_before_it_starts(tmp_path, capsys):
    assert command.main(["--study", str(tmp_path / "absent.toml"), "--port", "0", "--no-browser"]) == 2
    assert "absent.toml" in capsys.readouterr().err


def test_a_closed_page_leaves_no_traceback_in_the_log_but_a_fault_does(tmp_path, caplog):
    command.main(["--study", str(tmp_path / "absent.toml"), "--port", "0"])
    for error in (WebSocketClosedError(), ValueError()):
        logging.getLogger("asyncio").error("Task exception was never retrieved", exc_info=error)
    assert [record.exc_info[0] for record in caplog.records] == [ValueError]
