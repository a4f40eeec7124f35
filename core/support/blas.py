"""Keeping OpenBLAS to one thread while ours are at work.

Otherwise each of our threads starts a team of its own, and the teams spin as they wait for each
other. Where no OpenBLAS is found, as with Apple's or Intel's library, nothing changes.
"""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import product
from pathlib import Path
from threading import RLock
from typing import Callable, NamedTuple

import numpy as np
import scipy
from numpy.linalg import _umath_linalg
from scipy.linalg import cython_blas


class Library(NamedTuple):
    threads: Callable[[], int]
    set_threads: Callable[[int], None]


_lock = RLock()
_counts_before: list[list[int]] = []
"""An entry for each user of the limit. The first holds the counts to go back to."""


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The setting belongs to the whole process, so the last to leave restores it."""
    with _lock:
        _counts_before.append([library.threads() for library in libraries()])
        for library in libraries():
            library.set_threads(1)
    try:
        yield
    finally:
        with _lock:
            for library, count in zip(libraries(), _counts_before.pop()):
                library.set_threads(count)


@cache
def libraries() -> tuple[Library, ...]:
    """Those that numpy and scipy have loaded, which may be one and the same."""
    # A module leads to the libraries that it links, except on Windows. There, wheels bundle them.
    files = [Path(module.__file__ or "") for module in (_umath_linalg, cython_blas)]
    for package in (np, scipy):
        folder = Path(package.__file__ or "").parent
        for bundle in (folder / ".libs", folder.with_name(f"{folder.name}.libs")):
            files += bundle.glob("*openblas*.dll")
    found = []
    for file, prefix, suffix in product(files, ("", "scipy_"), ("", "64_")):
        with suppress(OSError, AttributeError):
            loaded = ctypes.CDLL(str(file))
            names = (f"{prefix}openblas_{verb}_num_threads{suffix}" for verb in ("get", "set"))
            found.append(Library(*(getattr(loaded, name) for name in names)))
    return tuple(found)
