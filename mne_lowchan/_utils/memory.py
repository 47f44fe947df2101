"""Keep one stage's spent memory from adding to the next one's."""

import ctypes
import gc
import sys


def release_memory() -> None:
    """Free what is no longer used and, with glibc, which would keep it, hand it to the system."""
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
