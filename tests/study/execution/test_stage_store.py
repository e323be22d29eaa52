import errno
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from finescale.common.errors import InputError
from finescale.common.notices import Notice, collecting, notify
from finescale.common.stages import Stage
from finescale.study.analysis import scores
from finescale.study.execution import cache, stage_file
from finescale.study.execution.cache import CACHE, Cache, keep_stages_on_disk
from finescale.study.execution.method_run import method_runs
from finescale.study.execution.stage_store import StageStore, code_digest
from finescale.study.inputs.demo import demo_study
from finescale.study.inputs.sources import identity

CALLS = []


def slow(value, *_):
    CALLS.append(value)
    time.sleep(0.02)
    notify("data", "Something was assumed.")
    return np.full(1000, value)


def first_byte(file):
    with open(file[0], "rb") as opened:  # noqa: PTH123
        return slow(opened.read(1)[0])


def start(folder, stage, code="one"):
    """The result, its notices and the count of slow calls, in a process that has only the disk."""
    own = Cache(10**8)
    own.store = StageStore(folder / "stages", 10**7, code, private=folder / "uploads")
    CALLS.clear()
    with collecting() as notices:
        value = own.evaluate(stage)
    own.save()
    return value[0], notices, len(CALLS)


TOLD = [Notice("data", "Something was assumed.")]


def test_a_later_start_finds_the_result_and_the_notices_unless_the_code_has_changed(tmp_path):
    stage = Stage(slow, 2, Stage(slow, 1))
    assert [start(tmp_path, stage), start(tmp_path, stage)] == [(2, TOLD, 2), (2, TOLD, 0)]
    assert start(tmp_path, stage, code="two") == (2, TOLD, 2)


def test_the_digest_follows_every_source_file(tmp_path):
    (tmp_path / "part").mkdir()
    digests = []
    for text in ("a = 1", "a = 2", "a = 1"):
        (tmp_path / "part/method.py").write_text(text)
        digests.append(code_digest([tmp_path]))
    assert digests[0] == digests[2] != digests[1]


def test_what_is_quicker_to_compute_than_to_read_is_not_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "loading_seconds", lambda size: 60.0)
    assert [start(tmp_path, Stage(slow, 1))[2] for _ in range(2)] == [1, 1]


@pytest.mark.skipif(os.name == "nt", reason="Windows keeps no time of the last change of status")
def test_a_file_rewritten_with_the_same_size_and_time_is_noticed(tmp_path):
    for content in (b"a", b"b"):
        (path := tmp_path / "observed").write_bytes(content)
        os.utime(path, ns=(5, 5))
        assert start(tmp_path, Stage(first_byte, identity(str(path))))[0] == content[0]


def test_an_upload_leaves_no_trace(tmp_path):
    start(tmp_path, Stage(slow, 2, Stage(slow, 1, [(str(tmp_path / "uploads/visitor/data.nc"), 10)])))
    assert not list(tmp_path.rglob("*.stage"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-100],
        lambda content: content[:-100] + b"x" + content[-99:],
        lambda content: content.replace(b"assumed", b"ignored"),
    ],
)
def test_a_damaged_file_is_replaced(tmp_path, damage):
    start(tmp_path, Stage(slow, 1))
    (path,) = tmp_path.rglob("*.stage")
    path.write_bytes(damage(path.read_bytes()))
    assert [start(tmp_path, Stage(slow, 1)) for _ in range(2)] == [(1, TOLD, 1), (1, TOLD, 0)]


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
def test_a_folder_that_takes_no_more_is_told_of_once(tmp_path, monkeypatch, caplog, number):
    def fail(self, file):
        file.write(b"half")
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(stage_file.Encoded, "write", fail)
    assert start(tmp_path, Stage(slow, 2, Stage(slow, 1))) == (2, TOLD, 2)
    assert caplog.text.count("can't be kept") == 1 and not list((tmp_path / "stages").iterdir())


def test_the_least_recently_used_go_first(tmp_path):
    store = StageStore(tmp_path, 100_000, "one")
    for number in range(5):
        store.save(str(number), np.zeros(3000))
        os.utime(store._path(str(number)), (number, number))
    store.save("too large", np.zeros(4000))
    (abandoned := tmp_path / ".killed.partial").touch()
    os.utime(abandoned, (0, 0))
    store.load("0")
    store.trim()
    assert [store.load(str(number)) is not None for number in range(5)] == [True, False, True, True, True]
    assert len(list(tmp_path.iterdir())) == 4


def test_stores_that_share_a_folder_never_read_half_a_file(tmp_path, caplog):
    def use(_):
        store = StageStore(tmp_path, 400_000, "one")
        for number in range(40):
            store.save(str(number % 7), np.full(10_000, number % 7))
            store.trim()
            found = store.load(str(number % 5))
            assert found is None or (found == number % 5).all()

    with caplog.at_level("INFO"), ThreadPoolExecutor(3) as pool:
        list(pool.map(use, range(3)))
    assert "can't be used" not in caplog.text


def test_results_are_written_in_a_pause_without_being_asked(tmp_path):
    own = Cache(10**8)
    own.store = StageStore(tmp_path, 10**7, "one")
    with collecting():
        own.evaluate(Stage(slow, 1))
    own._writer.join(30)
    assert len(list(tmp_path.glob("*.stage"))) == 1


def test_the_store_can_be_turned_off(tmp_path, monkeypatch):
    monkeypatch.setenv("FINESCALE_DISK_CACHE_MB", "0")
    keep_stages_on_disk(tmp_path)
    assert CACHE.store is None
    monkeypatch.setenv("FINESCALE_DISK_CACHE_MB", "2 GB")
    with pytest.raises(InputError, match="whole number"):
        keep_stages_on_disk(tmp_path)


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_a_fit_from_disk_gives_the_same_numbers_to_the_last_digit(variable, tmp_path, monkeypatch):
    study = demo_study(variable).changed(train=[1957, 1962], target=[1963, 1965])

    def results():
        CACHE.clear()
        run = method_runs(study)[0]
        with collecting() as notices:
            return run.simulate(3).values, CACHE.evaluate(scores.assessments(run, count=2))["time_error"].value, notices

    monkeypatch.setattr(CACHE, "store", StageStore(tmp_path, 10**9, "one"))
    computed = results()
    CACHE.save()
    loaded, load = [], CACHE.store.load
    monkeypatch.setattr(CACHE.store, "load", lambda key: loaded.append(load(key)) or loaded[-1])
    np.testing.assert_equal(results(), computed)
    assert any(found is not None for found in loaded)
    CACHE.clear()
