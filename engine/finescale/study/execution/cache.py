"""One cache of finished stages for the whole process, bounded by bytes and shared between threads."""

import os
import threading
from collections import Counter, OrderedDict
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from finescale.common.blocks import single_threaded_blas
from finescale.common.notices import Notice, collecting, notify
from finescale.common.progress import activity, report_progress
from finescale.common.stages import ConstantStage, Stage
from finescale.common.storage import DiskTable
from finescale.data.source import Source

Result = TypeVar("Result")
WAITING = "Waiting for the same work elsewhere"
"""The activity of a thread that needs no processor."""

_OVERHEAD = 4_000
_SMALL = 1_000_000


def _arrays(value: Any, found: dict[int, int], seen: set[int]) -> dict[int, int]:
    """The bytes of every array that a result keeps alive, by the array's id."""
    if value is None or isinstance(value, str | int | float | type | Source) or id(value) in seen:
        return found
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        while isinstance(value.base, np.ndarray):
            value = value.base
        found[id(value)] = value.nbytes
    elif isinstance(value, DiskTable):  # disk is cheaper than memory, but not free
        found[id(value)] = 4 * value.shape[0] * value.shape[1] // 25
    else:
        members = value if isinstance(value, dict) else getattr(value, "__dict__", {})
        for member in list(value if isinstance(value, list | tuple) else members.values()):
            _arrays(member, found, seen)
    return found


@dataclass(frozen=True)
class _Entry:
    value: Any
    notices: list[Notice]
    arrays: dict[int, int]


class Cache:
    """The results of finished stages, by key. The least recently used go first; a shared array is counted once."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0
        self._entries: OrderedDict[str, _Entry] = OrderedDict()
        self._users: Counter[int] = Counter()
        self._running: dict[str, threading.Event] = {}
        self._lock = threading.Lock()

    def __contains__(self, stage: Stage[Any]) -> bool:
        return stage.key in self._entries

    def clear(self) -> None:
        with self._lock:
            self._shrink(0)

    def evaluate(self, stage: Stage[Result]) -> Result:
        """The result of a stage. Its notices, and those of the stages before it, are raised again on every call."""
        in_use: dict[str, _Entry] = {}  # so that nothing is computed twice in one call, however small the cache

        def result(wanted: Stage[Any]) -> Any:
            if isinstance(wanted, ConstantStage):
                return wanted.function()
            if wanted.key not in in_use:
                in_use[wanted.key] = self._find(wanted.key) or self._compute(wanted, result)
            for notice in in_use[wanted.key].notices:
                notify(notice.topic, notice.text)
            return in_use[wanted.key].value

        try:
            with single_threaded_blas():
                return result(stage)
        finally:
            in_use.clear()  # `result` refers to itself, so this would otherwise wait for the garbage collector

    def _find(self, key: str) -> _Entry | None:
        """Wait for another thread that is on the same stage. None means that the caller now has to compute it."""
        while True:
            with self._lock:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return self._entries[key]
                if key not in self._running:
                    self._running[key] = threading.Event()
                    return None
                finished = self._running[key]
            with activity(WAITING):
                while not finished.wait(0.1):
                    report_progress(0.0)

    def _compute(self, stage: Stage[Any], result: Any) -> _Entry:
        try:
            report_progress(0.0)
            with collecting() as notices:
                value = stage.call(result)
            entry = _Entry(value, notices, _arrays(value, {}, set()))
            with self._lock:
                added = sum(size for array, size in entry.arrays.items() if not self._users[array])
                if added > self.limit / 2:  # it would push out the data that it was made from
                    return entry
                self._entries[stage.key] = entry
                self.size += _OVERHEAD + added
                self._users.update(entry.arrays.keys())
                self._shrink(self.limit)
            return entry
        finally:
            with self._lock:
                self._running.pop(stage.key).set()

    def _shrink(self, limit: int) -> None:
        """Small results hold the plots' numbers and are cheap to keep, so up to half the cache they go last."""
        if self.size <= limit:
            return
        weights = {key: _OVERHEAD + sum(entry.arrays.values()) for key, entry in self._entries.items()}
        small = sum(weight for weight in weights.values() if weight < _SMALL)
        for key in sorted(weights, key=lambda key: weights[key] < _SMALL and small < limit / 2):
            if self.size > limit:
                self._drop(key)

    def _drop(self, key: str) -> None:
        self.size -= _OVERHEAD
        for array, size in self._entries.pop(key).arrays.items():
            self._users[array] -= 1
            if not self._users[array]:
                del self._users[array]
                self.size -= size


CACHE = Cache(int(os.environ.get("FINESCALE_CACHE_MB", 1200)) * 1_000_000)
evaluate = CACHE.evaluate
