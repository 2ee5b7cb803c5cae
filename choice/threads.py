"""Threads for kernels that release the GIL.

A plain pool, not numba's `prange`: it compiles faster, balances uneven pieces, and is safe to call
from other threads (Streamlit's, Dask's). `NUMBA_NUM_THREADS` and `numba.set_num_threads` size it.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numba

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")


def in_threads(work: Callable[[_Piece], _Result], pieces: Iterable[_Piece]) -> Iterator[_Result]:
    """`map(work, pieces)` on all threads, in order, holding few finished results at a time."""
    threads = numba.get_num_threads()
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[_Result]] = deque()
    try:
        for piece in pieces:
            pending.append(pool.submit(work, piece))
            if len(pending) > 8 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def over_range(work: Callable[[int, int], object], count: int, grain: int = 1) -> None:
    """Call `work(first, stop)` on slices of `range(count)`; under `grain` items are not worth a thread."""
    slices = min(4 * numba.get_num_threads(), count // max(grain, 1))
    if slices <= 1:
        work(0, count)
        return
    edges = (count * i // slices for i in range(slices + 1))
    deque(in_threads(lambda bounds: work(*bounds), pairwise(edges)), maxlen=0)
