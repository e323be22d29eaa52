"""Running jobs on a Dask cluster whose workers see the same files."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from finescale.common.blocks import thread_count
from finescale.common.errors import InputError
from finescale.study.execution.jobs import Job


@contextmanager
def _client(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    from distributed import Client, LocalCluster

    if scheduler is not None:
        try:
            client = Client(scheduler, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {scheduler} ({error}). Check the address, or use --workers."
            ) from None
        with client:
            yield client
        return
    assert workers is not None
    threads = {"FINESCALE_THREADS": os.environ.get("FINESCALE_THREADS", str(max(1, thread_count() // workers)))}
    # No memory limit: Dask would pause a worker whose memory it can't spill, and the engine bounds its own.
    cluster = LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, memory_limit=0,
        silence_logs=logging.ERROR, env=threads,
    )  # fmt: skip
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def _finish(job: Job, *_realizations: None) -> None:
    job.finish()


def run_on_cluster(
    work: Sequence[tuple[Job, list[int]]], advance: Callable[[], None], *, workers: int | None, scheduler: str | None
) -> None:
    """Do each job and the realizations that it lacks. The scheduler gives the work of a lost worker to another."""
    from distributed import KilledWorker, as_completed

    with _client(workers, scheduler) as client:
        futures = []
        for rank, (job, numbers) in enumerate(work):
            stored = [client.submit(job.store, number, pure=False, priority=-rank) for number in numbers]
            futures += [*stored, client.submit(_finish, job, *stored, pure=False, priority=-rank)]
        for future in as_completed(futures, loop=client.loop):
            try:
                future.result()
            except KilledWorker:
                raise InputError(
                    "Several workers died on the same job, most likely for lack of memory. Give the same command with "
                    "fewer --workers, or none; what is finished is kept."
                ) from None
            advance()
