import threading
from concurrent.futures import ThreadPoolExecutor

from finescale.common.lazy import lazy


def test_two_instances_work_at_once_and_each_only_once():
    both = threading.Barrier(2, timeout=20)

    class Slow:
        @lazy
        def place(self):
            return both.wait()

    instances = [Slow(), Slow()]
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda instance: instance.place, instances))
    assert sorted(found) == [0, 1]
    assert [instance.place for instance in instances] == found
