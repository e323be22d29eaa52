"""Work on large arrays a block at a time, on all cores.

Blocks depend on the data alone and results come back in order, so no number depends on the count of threads.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from finescale.common.progress import report_progress

Block = TypeVar("Block")
Result = TypeVar("Result")

BLOCK_VALUES = 2_000_000

_working: set[object] = set()
_thread = threading.local()


def thread_count() -> int:
    """FINESCALE_THREADS, or the number of cores up to eight, beyond which memory is the bottleneck."""
    return max(1, int(os.environ.get("FINESCALE_THREADS", min(os.cpu_count() or 1, 8))))


def slices(length: int, width: int, values: int = BLOCK_VALUES) -> list[slice]:
    """Cut `length` items of `width` values each into blocks of about `values` values."""
    step = max(1, values // max(1, width))
    return [slice(start, min(start + step, length)) for start in range(0, length, step)]


def seeded_sample(length: int, most: int) -> np.ndarray:
    """Up to `most` of `length` positions, ascending and always the same."""
    return np.sort(np.random.default_rng(0).permutation(length)[:most])


def constant_runs(labels: np.ndarray) -> list[slice]:
    """The stretches over which `labels` stays the same."""
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [slice(start, stop) for start, stop in pairwise(edges) if stop > start]


def map_blocks(function: Callable[[Block], Result], blocks: Iterable[Block]) -> Iterator[Result]:
    """Yield `function(block)` in order, computed in threads, with few results waiting at any time."""
    blocks = list(blocks)
    # Work that runs side by side shares the cores: more threads than cores only fight over Python's lock.
    workers = min(thread_count() // max(len(_working), 1), len(blocks))
    if workers <= 1 or getattr(_thread, "is_worker", False):  # a block's own blocks find the cores taken
        for done, block in enumerate(blocks):
            report_progress(done / len(blocks))
            yield function(block)
        return
    pool = ThreadPoolExecutor(workers, initializer=lambda: setattr(_thread, "is_worker", True))
    try:
        waiting: deque[Future[Result]] = deque(pool.submit(function, block) for block in blocks[:workers])
        for done in range(len(blocks)):
            report_progress(done / len(blocks))
            if done + workers < len(blocks):
                waiting.append(pool.submit(function, blocks[done + workers]))
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def sharing_cores() -> Iterator[None]:
    """Count the block as one of several pieces of work that run at the same time."""
    _working.add(ticket := object())
    try:
        yield
    finally:
        _working.remove(ticket)


def each_block(function: Callable[[Block], object], blocks: Iterable[Block]) -> None:
    """`map_blocks` for a function that stores its own result."""
    deque(map_blocks(function, blocks), maxlen=0)


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which must be loaded to be found)

    return ThreadpoolController()


_limit_lock = threading.Lock()
_limits: list[Any] = []


def _release_control() -> None:
    """threadpoolctl 3.8 ignores all threads but the one that last set a limit, until that one leaves a `with` block."""
    with _libraries().limit():
        pass


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Hold BLAS to one thread: its own threads would fight those of `map_blocks` and change the last digits."""
    # The limit is process-wide, so the first to enter sets it and the last to leave lifts it.
    with _limit_lock:
        _limits.append(None if _limits else _libraries().limit(limits=1, user_api="blas"))
        if len(_limits) == 1:
            _release_control()
    try:
        yield
    finally:
        with _limit_lock:
            if limit := _limits.pop():
                limit.restore_original_limits()
                _release_control()
