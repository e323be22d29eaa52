"""What the benchmarks share: clocks, peak memory, Markdown tables and the demo's studies."""

import os
import platform
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import psutil

from finescale.study.config.study import Study
from finescale.study.inputs.demo import demo_study


def answer_help(usage: str | None) -> None:
    """Print the usage and stop if --help was given, since a benchmark may run for minutes."""
    if {"-h", "--help"} & set(sys.argv[1:]):
        print(usage)
        sys.exit()


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def peak_gigabytes() -> float:
    """Of this process, so far."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e9
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9


def print_table(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)


def print_machine() -> None:
    """With the time of a fixed loop, since a shared host's speed changes from minute to minute."""
    loop = seconds(lambda: sum(number * number for number in range(5_000_000)))
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, loop {loop:.2f} s",
        flush=True,
    )


def demo(variable: str, catchment: str, preset: str) -> Study:
    """The demo with the preset's own options."""
    study = demo_study(variable)  # type: ignore[arg-type]
    return study.changed(catchments={"select": [catchment]}, options={"preset": preset})
