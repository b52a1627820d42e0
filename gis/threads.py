"""GEOS and PROJ let go of Python's lock, so long arrays of their work can share the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

_MOST_THREADS = 8


def in_threads(work: Callable[..., NDArray[Any]], *arrays: NDArray[Any], least: int = 100) -> NDArray[Any]:
    """`work` on matching parts of the arrays, each of at least `least` items, joined in order."""
    count = min(os.cpu_count() or 1, _MOST_THREADS, len(arrays[0]) // least)
    if count < 2:
        return work(*arrays)
    own, *others = zip(*(np.array_split(array, count) for array in arrays), strict=True)
    with ThreadPoolExecutor(count - 1) as pool:
        later = [pool.submit(work, *part) for part in others]
        return np.concatenate([work(*own), *(future.result() for future in later)])
