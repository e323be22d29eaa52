"""Taking turns at heavy work."""

import threading

import pytest

from finescale.common.progress import Cancelled
from finescale_dashboard.server.fair_queue import FairQueue, QueuedTask, unhurried


@pytest.mark.parametrize("reason", ["long", "unhurried"])
def test_work_waits_in_line_with_its_place_and_a_long_or_unhurried_turn_is_given_up(reason):
    line, told = FairQueue(1, turn_seconds=1000), threading.Event()
    first, second = (
        QueuedTask(lambda *_: None, line),
        QueuedTask(lambda label, _: label == "Waiting: number 1 in line" and told.set(), line),
    )
    order = []

    def short_work():
        second("Fitting", 0)
        order.append("short")
        second.release()

    first("Fitting", 0)
    thread = threading.Thread(target=short_work, daemon=True)
    thread.start()
    assert told.wait(30)
    first("Fitting", 0.4)
    assert not order
    if reason == "long":
        line.turn_seconds = 0
        first("Fitting", 0.5)
    else:
        with unhurried():
            first("Fitting", 0.5)
    order.append("long")
    thread.join(30)
    assert order == ["short", "long"]
    first.cancelled.set()
    with pytest.raises(Cancelled):
        first("Fitting", 0.6)
