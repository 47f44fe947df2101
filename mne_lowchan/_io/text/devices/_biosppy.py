"""BioSPPy's ``store_txt``: the rate, the date and the labels in comments, and no unit."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

from .._columns import Columns
from .._dialect import Dialect
from . import _plain


def describe(dialect: Dialect) -> Columns | None:
    """Recognise the comment that opens the file."""
    if "simple text format" not in dialect.preamble.lower():
        return None
    fields = {
        key.lower(): value.strip(' \t,;"')
        for key, value in re.findall(r"# (\w+):=(.*)", dialect.preamble)
    }
    labels = re.split(r"\s*[\t,;]\s*", fields.get("labels", ""))
    is_labelled = len(labels) == dialect.width and all(labels)
    columns = _plain.describe(replace(dialect, header=labels if is_labelled else None))
    columns.source = "BioSPPy file"
    with suppress(KeyError, ValueError):
        date = datetime.fromisoformat(fields["date"])
        columns.start = date.astimezone(UTC) if date.tzinfo else date.replace(tzinfo=UTC)
    return columns
