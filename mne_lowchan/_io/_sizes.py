"""How large a text file may be."""

from .._utils.limits import MAX_TEXT_BYTES

MAX_TEXT_VALUES = 500 * 10**6  # samples × channels, 4 GB in memory
MAX_MISSING_HOURS = 12


def check_text_size(n_bytes: int) -> None:
    """Refuse text beyond the limit."""
    if n_bytes > MAX_TEXT_BYTES:
        raise ValueError(f"it holds over {MAX_TEXT_BYTES / 2**30:g} GiB of text. Split it")


def check_n_values(n_values: int) -> None:
    """Refuse a table that would not fit in memory."""
    if n_values > MAX_TEXT_VALUES:
        raise ValueError(f"it makes over {MAX_TEXT_VALUES / 1e6:g} million values. Split it")
