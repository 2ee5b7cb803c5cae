"""Tracing tiles on a Dask cluster."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

from analysis.view.visibility import identity
from analysis.view.visibility.tiles import Entries
from analysis.view.visibility.tracing import Job
from choice.errors import InputError

PATIENCE_S = 30.0
"""How long a cluster may be without any worker."""


def on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[int, Entries]]:
    """Each job's number and result, as it finishes.

    A task carries its own cut of the scene, so losing a worker loses nothing that cannot be redone.

    Raises:
        InputError: If no scheduler answers, no worker is there, or a worker runs other code.
    """
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs the extra: pip install '.[dask]' in a clone of windchoice.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}. Start one, or leave --scheduler out.") from None
    with client:
        _require_workers(client, address)
        _require_same_code(client)
        waiting = list(reversed(range(len(jobs))))
        running: dict[Any, int] = {}
        while waiting or running:
            while waiting and len(running) < 2 * max(sum(client.nthreads().values()), 1):
                number = waiting.pop()
                running[client.submit(_trace_if_same_code, identity.CODE, jobs[number].cut_out(), pure=False)] = number
            for future in _finished(client, list(running), address):
                yield running.pop(future), _result(future)


def _require_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=PATIENCE_S)
    except TimeoutError:
        raise InputError(
            f"the Dask scheduler at {address} has had no worker for {PATIENCE_S:g} s. Start one with "
            f"`dask worker {address}`, or leave --scheduler out. Finished tiles are kept for the next run."
        ) from None


def _require_same_code(client: Any) -> None:
    # Written here, so that it travels as code: a worker with no windchoice, or an old one, can still answer.
    def code_on_worker() -> str:
        try:
            from analysis.view.visibility.identity import CODE
        except ImportError:
            return ""
        return CODE

    for worker, code in client.run(code_on_worker, on_error="ignore").items():
        if code != identity.CODE:
            raise _other_code(f"the Dask worker at {worker}")


def _finished(client: Any, futures: list[Any], address: str) -> set[Any]:
    from distributed import wait

    with client.as_current():
        while True:
            try:
                return wait(futures, timeout=2, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                _require_workers(client, address)


def _result(future: Any) -> Entries:
    """Workers may join at any time, so each task checks the code again."""
    try:
        entries = future.result()
    except (ImportError, AttributeError) as error:  # it could not even unpack the task
        raise _other_code(f"a Dask worker ({error})") from None
    if entries is None:
        raise _other_code("a Dask worker")
    return Entries(*entries)


def _trace_if_same_code(code: str, job: Job) -> Entries | None:
    if code != identity.CODE:
        return None
    return copy.deepcopy(job).trace()  # arrays arrive read-only, and numba would compile the kernels again for those


def _other_code(who: str) -> InputError:
    return InputError(
        f"{who} does not run this version of windchoice, so its numbers could differ. Install the same version "
        "on every worker and restart them, or leave --scheduler out."
    )
