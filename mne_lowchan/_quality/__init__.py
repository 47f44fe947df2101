"""Which channels and minutes of a recording can be trusted."""

from ._assess import assess_quality, find_bad_channels
from ._verdict import describe_quality, summarize_quality

__all__ = ["assess_quality", "describe_quality", "find_bad_channels", "summarize_quality"]
