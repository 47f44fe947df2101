"""How many threads a cleaning uses."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from numbers import Integral
from typing import Any


def check_n_jobs(n_jobs: Any) -> None:
    """Refuse what MNE would not take as `n_jobs`."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be a number of threads, -1 for one on each core, or None, not {n_jobs!r}."
        )


def count_jobs(n_jobs: int | None) -> int:
    """Return a positive number: -1 is every core, and None is 1 unless joblib is configured."""
    import joblib

    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1] or 1
    return int(n_jobs if n_jobs > 0 else max(joblib.cpu_count() + 1 + n_jobs, 1))


class _BlasLimit:
    """The limit is the whole process's, so the first thread in sets it and the last lifts it."""

    def __init__(self) -> None:
        self._lock, self._n_users, self._undo = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._n_users:
                # A stream comes here at every hop, and threadpoolctl's own context is slow.
                for library in _find_libraries():
                    if (count := library.get_num_threads()) != 1:
                        self._undo.callback(library.set_num_threads, count)
                        library.set_num_threads(1)
            self._n_users += 1
        try:
            yield
        finally:
            with self._lock:
                self._n_users -= 1
                if not self._n_users:
                    self._undo.close()


# Our matrices are so small that further BLAS threads only spin.
single_blas_thread = _BlasLimit()


@cache
def _find_libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be loaded by now)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers
