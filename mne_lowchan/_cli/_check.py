"""``mne-lowchan check``."""

import csv
import math
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

from .._cleaners._cleaner import Cleaner
from .._io._export import printable
from .._quality import assess_quality, summarize_quality
from .._utils.atomic import atomic_write
from ._console import describe_error, say
from ._job import working_quietly
from ._plan import expand_patterns, find_inputs, protect_inputs
from ._source import Source, gather_reading_options, match_channels

_UNREADABLE = "not checked"
_FORMULA_STARTS = ("=", "+", "-", "@")


def run(args: Namespace) -> int:
    """Print each recording's verdict. The exit status is 1 if any could not be checked."""
    Cleaner(preset=args.preset)  # refuses a wrong preset before any file is read
    table = args.output and args.output.expanduser()
    paths = list(find_inputs(expand_patterns(args.inputs)))
    if table:
        paths = [path for path in paths if not _is_earlier_table(path, table)]
        _check_table(table, paths, args.overwrite)
    rows = [_check_file(path, args) for path in paths]
    if len(rows) > 1:
        counts = Counter(row["verdict"] for row in rows)
        say(", ".join(f"{count} {verdict}" for verdict, count in counts.most_common()) + ".")
    if table:
        _write_table(table, rows, args.overwrite)
        say(f"Wrote {table}.")
    return int(any(row["verdict"] == _UNREADABLE for row in rows))


def _is_earlier_table(path: Path, table: Path) -> bool:
    if not (path.is_file() and table.is_file() and path.samefile(table)):
        return False
    with path.open("rb") as file:
        return b"file,verdict," in file.read(16)


def _check_table(table: Path, paths: list[Path], overwrite: bool) -> None:
    if table.suffix.lower() != ".csv" or table.is_dir():
        raise ValueError(f"Cannot write {table}: check writes a table, so end its name in .csv.")
    protect_inputs(paths, [table])
    if table.exists() and not overwrite:
        raise FileExistsError(f"{table} exists. Use --overwrite to replace it.")


def _check_file(path: Path, args: Namespace) -> dict[str, Any]:
    warnings: list[str] = []
    try:
        with working_quietly(warnings):
            source = Source(path, gather_reading_options(args))
            picks = args.picks and match_channels(args.picks, source.raw.ch_names)
            raw = source.open_at_eeg_rate(picks)
            row = summarize_quality(assess_quality(raw, picks=picks, preset=args.preset))
    except Exception as error:
        if args.debug:
            raise
        reason = describe_error(error)
        say(
            f"mne-lowchan: error: {reason if path.name in reason else f'{path}: {reason}'}",
            error=True,
        )
        return {"file": str(path), "verdict": _UNREADABLE, "sentence": reason}
    say(f"{path}: {row['sentence']}")
    for warning in warnings:
        say(f"  warning: {' '.join(warning.splitlines())}", error=True)
    return {"file": str(path), **row}


def _write_table(path: Path, rows: list[dict[str, Any]], overwrite: bool) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with (
        atomic_write(path, overwrite=overwrite) as draft,
        # Excel needs the byte-order mark to read UTF-8.
        draft.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file,
    ):
        writer = csv.DictWriter(file, list(max(rows, key=len, default=["file", "verdict"])))
        writer.writeheader()
        writer.writerows({key: _as_cell(value) for key, value in row.items()} for row in rows)


def _as_cell(value: Any) -> Any:
    """Keep a spreadsheet from running a name as a formula."""
    if not isinstance(value, str):
        return "" if math.isnan(value) else value
    # Where the list separator is a semicolon, one inside a name starts a new cell.
    parts = printable(value).split(";")
    return ";".join("'" * part.lstrip(' "').startswith(_FORMULA_STARTS) + part for part in parts)
