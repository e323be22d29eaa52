import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from finescale.common import storage
from finescale.common.notices import collecting, notify
from finescale.common.progress import Cancelled, watching
from finescale.common.stages import Stage
from finescale.methods.temperature.fitting import fit_stages
from finescale.study.config.study import Study
from finescale.study.execution.cache import CACHE, WAITING, Cache
from finescale.study.inputs.demo import demo_study
from tests.studies import first_run, result, simulated, square, stored


def test_a_new_arma_order_changes_only_what_follows_it():
    before, after = (
        fit_stages(first_run(demo_study().changed(options={"arma": order})).cases[0]) for order in ([1, 0], [2, 1])
    )
    assert (before.moments.key, before.marginal.key, before.space.key) == (
        after.moments.key,
        after.marginal.key,
        after.space.key,
    )
    assert before.arma.key != after.arma.key


def test_the_cache_is_bounded_by_bytes_and_counts_a_shared_array_once():
    cache, first = Cache(5_000_000), Stage(np.ones, 250_000)
    cache.evaluate(Stage(np.ravel, first))
    assert cache.size == pytest.approx(2_000_000, rel=0.01)
    for count in (250_001, 250_002):
        cache.evaluate(Stage(np.ones, count))
    assert first not in cache
    assert 4_000_000 < cache.size <= cache.limit


def test_notices_of_earlier_stages_come_again_from_the_cache():
    cache, stage = Cache(10**6), Stage(str, Stage(notify, "data", "Something was assumed."))
    for _ in range(2):
        with collecting() as notices:
            cache.evaluate(stage)
        assert [notice.text for notice in notices] == ["Something was assumed."]


def test_a_thread_waits_for_the_same_stage_and_takes_over_if_it_is_cancelled():
    cache, started, waiting, calls = Cache(10**6), threading.Event(), threading.Event(), []

    def work():
        calls.append(len(calls))
        if len(calls) == 1:
            started.set()
            assert waiting.wait(30)
            raise Cancelled
        return "done"

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(cache.evaluate, Stage(work))
        assert started.wait(30)
        with watching(lambda label, _: label == WAITING and waiting.set()):
            assert cache.evaluate(Stage(work)) == "done"
    assert isinstance(first.exception(), Cancelled)
    assert calls == [0, 1]


def test_a_changed_file_is_noticed(tmp_path):
    noise, path = np.random.default_rng(1).standard_normal((730, 4)), tmp_path / "observed.nc"
    given = {"variable": "temperature", "train": [1961, 1962], "target": [1963, 1963], "methods": ["climatology"]}
    for mean in (5, 9):
        study = Study.of(given | {"observations": stored(path, "temperature", mean + noise, square(2))})
        os.utime(path, ns=(mean, mean))
        assert simulated(study).values.mean() == pytest.approx(mean, abs=0.1)


@pytest.mark.parametrize("variable", ["temperature", "precipitation"])
def test_fields_on_disk_give_the_same_scores_as_in_memory(variable, monkeypatch):
    study = demo_study(variable).changed(train=[1957, 1961], target=[1962, 1964], realizations=2)
    trials = [first_run(study.changed(methods=[method])) for method in study.methods]
    in_memory = [result(run.scores())[0] for run in trials]
    CACHE.clear()
    monkeypatch.setattr(storage, "MEMORY_BYTES", 0)
    np.testing.assert_equal([result(run.scores())[0] for run in trials], in_memory)
    assert isinstance(result(trials[0].simulated)[0].values, storage.DiskTable)
    CACHE.clear()
