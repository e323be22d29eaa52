"""One cache of finished stages for the whole process, bounded by bytes and shared between threads.

With a `StageStore`, results that take longer to compute than to read are also written to disk, when nothing else is
being computed.
"""

import os
import threading
import time
from collections import Counter, OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from finescale.common.blocks import single_threaded_blas
from finescale.common.errors import InputError
from finescale.common.folders import cache_folder
from finescale.common.notices import Notice, collecting, notify
from finescale.common.progress import activity, report_progress
from finescale.common.stages import ConstantStage, Stage
from finescale.common.storage import DiskTable
from finescale.data.source import Source
from finescale.study.execution.stage_file import is_storable
from finescale.study.execution.stage_store import StageStore, code_digest, loading_seconds

Result = TypeVar("Result")
WAITING = "Waiting for the same work elsewhere"
"""The activity of a thread that needs no processor."""

_OVERHEAD = 4_000
_SMALL = 1_000_000
_WORTH_KEEPING = 3
"""How many times as long as its reading a stage must take to be written to disk."""
_PAUSE_SECONDS = 0.5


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
    seconds: float
    """About how long a later start would take to get it, by computing or by reading."""
    private: bool = False
    """Whether it is made from a file that must leave no trace on disk."""


class Cache:
    """The results of finished stages, by key. The least recently used go first; a shared array is counted once."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0
        self.store: StageStore | None = None
        self._unsaved: set[str] = set()
        self._writer: threading.Thread | None = None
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

        def entry_of(wanted: Stage[Any]) -> _Entry:
            if isinstance(wanted, ConstantStage):
                return _Entry(wanted.function(), [], {}, 0.0)
            if wanted.key not in in_use:
                in_use[wanted.key] = self._find(wanted.key) or self._compute(wanted, entry_of)
            for notice in in_use[wanted.key].notices:
                notify(notice.topic, notice.text)
            return in_use[wanted.key]

        try:
            with single_threaded_blas():
                return entry_of(stage).value
        finally:
            in_use.clear()  # `entry_of` refers to itself, so this would otherwise wait for the garbage collector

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

    def _loaded(self, key: str) -> _Entry | None:
        if self.store is None or (found := self.store.load(key)) is None:
            return None
        arrays = _arrays(found[0], {}, set())
        return _Entry(found[0], found[1], arrays, loading_seconds(sum(arrays.values())))

    def _called(self, stage: Stage[Any], entry_of: Any) -> tuple[_Entry, bool]:
        """Do a stage's work, and tell whether the result is worth keeping on disk."""
        inputs: dict[str, _Entry] = {}
        began = time.perf_counter()

        def result(wanted: Stage[Any]) -> Any:
            nonlocal began
            inputs[wanted.key] = entry_of(wanted)
            began = time.perf_counter()  # the stage's own work begins after its last input
            return inputs[wanted.key].value

        with collecting() as notices:
            value = stage.call(result)
        seconds = time.perf_counter() - began + max((one.seconds for one in inputs.values()), default=0.0)
        arrays = _arrays(value, {}, set())
        if self.store is None:
            return _Entry(value, notices, arrays, seconds), False
        private = any(one.private for one in inputs.values())
        private = private or (self.store.private is not None and stage.mentions(str(self.store.private)))
        reading = loading_seconds(sum(arrays.values()))
        keep = not private and seconds > _WORTH_KEEPING * reading and is_storable(value)
        return _Entry(value, notices, arrays, reading if keep else seconds, private), keep

    def _compute(self, stage: Stage[Any], entry_of: Any) -> _Entry:
        try:
            report_progress(0.0)
            entry, keep = self._loaded(stage.key), False
            if entry is None:
                entry, keep = self._called(stage, entry_of)
            with self._lock:
                added = sum(size for array, size in entry.arrays.items() if not self._users[array])
                if added > self.limit / 2:  # it would push out the data that it was made from
                    return entry
                self._entries[stage.key] = entry
                self.size += _OVERHEAD + added
                self._users.update(entry.arrays.keys())
                if keep:
                    self._save_later(stage.key)
                self._shrink(self.limit)
            return entry
        finally:
            with self._lock:
                self._running.pop(stage.key).set()

    def _save_later(self, key: str) -> None:
        self._unsaved.add(key)
        if self._writer is None:
            self._writer = threading.Thread(target=self._save_in_pauses, daemon=True)
            self._writer.start()

    def _save_in_pauses(self) -> None:
        """Write while no stage runs, so that nobody waits for it; the smallest first, as plots are made of those."""
        assert self.store is not None
        while True:
            time.sleep(_PAUSE_SECONDS)
            self.save(until_busy=True)
            with self._lock:
                if not self._unsaved:
                    self._writer = None
                    return

    def save(self, *, until_busy: bool = False) -> None:
        """Write the results that are waiting to be kept on disk."""
        if self.store is None or (until_busy and self._running):
            return
        with self._lock:
            sizes = {key: sum(self._entries[key].arrays.values()) for key in self._unsaved}
        written = 0
        for key in sorted(sizes, key=sizes.__getitem__):
            if until_busy and self._running:
                break
            with self._lock:
                entry = self._entries.get(key)
                self._unsaved.discard(key)
            if entry is not None:
                self.store.save(key, (entry.value, entry.notices))
                written += sizes[key]
            if written > self.store.limit / 10:
                self.store.trim()
                written = 0
        self.store.trim()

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
        self._unsaved.discard(key)
        for array, size in self._entries.pop(key).arrays.items():
            self._users[array] -= 1
            if not self._users[array]:
                del self._users[array]
                self.size -= size


CACHE = Cache(int(os.environ.get("FINESCALE_CACHE_MB", 1200)) * 1_000_000)
evaluate = CACHE.evaluate


def keep_stages_on_disk(caller: Path) -> None:
    """Give the process's cache its store. `caller` is the package of the program, whose functions may be stages too."""
    megabytes = os.environ.get("FINESCALE_DISK_CACHE_MB", "2000")
    if not megabytes.isdecimal():
        raise InputError(f"FINESCALE_DISK_CACHE_MB is '{megabytes}'. Give a whole number of megabytes, or 0 for none.")
    if int(megabytes):
        folder, code = cache_folder(), code_digest([Path(__file__).parents[2], caller])
        CACHE.store = StageStore(folder / "stages", int(megabytes) * 1_000_000, code, private=folder / "uploads")
