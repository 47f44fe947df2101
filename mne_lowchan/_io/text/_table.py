"""Parse chosen columns of a text table, in chunks, naming the line of any fault."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from mne.utils import warn

from ._archive import check_n_values, check_text_size, open_bytes
from ._dates import parse_times
from ._dialect import COMMENT_MARKS, DECIMAL_DOUBT, MISSING, Dialect, is_date_or_time

_CHUNK_CELLS = 2_000_000


@dataclass
class Table:
    """The rows that are not empty."""

    lines: np.ndarray  # line number of each row, from 1
    numbers: dict[int, np.ndarray]  # by column; times of day and dates are in seconds
    markers: dict[int, pd.Series]  # by column: the cells other than 0 or empty, by line


class _Source(io.TextIOWrapper):
    """Text that stops at the size limit and remembers how it ended."""

    n_read = 0
    last_line = ""

    def read(self, size: int | None = -1, /) -> str:
        text = super().read(size)
        self.n_read += len(text)
        check_text_size(self.n_read)
        self.last_line = (self.last_line + text).rpartition("\n")[2]
        if len(self.last_line) > 1 << 20:
            raise ValueError("it has a line of over a million characters; samples must be rows")
        return text.lstrip("\ufeff")


def read_table(
    path: Path,
    dialect: Dialect,
    *,
    numbers: Sequence[int],
    clocks: Sequence[int],
    markers: Sequence[int],
) -> Table:
    """Read columns of numbers, of dates or times of day (`clocks`) and of markers."""
    lines: list[np.ndarray] = []
    values: dict[int, list[np.ndarray]] = {column: [] for column in (*numbers, *clocks)}
    texts: dict[int, list[pd.Series]] = {column: [] for column in markers}
    for chunk in _chunks(path, dialect, [*clocks, *markers]):
        lines.append(chunk.index.to_numpy())
        check_n_values(sum(map(len, lines)) * len(values))
        for column in numbers:
            values[column].append(_to_numbers(chunk[column], dialect))
            if dialect.decimals[column] is None:
                _refuse_thousands(values[column][-1], lines[-1])
        for column in clocks:
            values[column].append(_to_seconds(chunk[column], _first_time(dialect, column)))
        for column in markers:
            texts[column].append(_to_markers(chunk[column], dialect))
    return Table(
        np.concatenate(lines),
        {column: np.concatenate(values.pop(column)) for column in list(values)},
        {column: pd.concat(parts) for column, parts in texts.items()},
    )


def _chunks(path: Path, dialect: Dialect, text_columns: list[int]) -> Iterator[pd.DataFrame]:
    """Yield the filled rows, indexed by line number."""
    with open_bytes(path) as file, _Source(file, encoding=dialect.encoding) as source:
        for _ in range(dialect.n_skipped):
            source.readline()
        reader = pd.read_csv(
            source,
            sep=dialect.delimiter or r"\s+",
            decimal="." if dialect.delimiter == dialect.decimal else dialect.decimal,
            names=range(dialect.n_cells + 1),  # a spare column catches rows that are too long
            dtype=dict.fromkeys(text_columns, object),
            keep_default_na=False,
            na_values=[""],
            skipinitialspace=True,
            skip_blank_lines=False,
            low_memory=False,
            chunksize=_CHUNK_CELLS // dialect.n_cells,
        )
        held = None  # until we know whether it ends the file
        try:
            for chunk in reader:
                if held is not None:
                    yield _filled_rows(held, dialect)
                held = chunk.set_axis(chunk.index + dialect.n_skipped + 1)
        except pd.errors.ParserError as error:
            found = re.search(r"in line (\d+)", str(error))
            if found is None:
                raise ValueError("a quotation mark is never closed") from error
            raise _too_long(int(found[1]) + dialect.n_skipped, dialect) from error
    assert held is not None
    if _is_cut_off(source.last_line, dialect):
        warn(f"The file is cut off within line {held.index[-1]}, which was left out.")
        held = held.iloc[:-1]
    yield _filled_rows(held, dialect)


def _is_cut_off(last_line: str, dialect: Dialect) -> bool:
    n_cells = len(last_line.split(dialect.delimiter))
    n_usual = min(sum(map(bool, row)) for row in dialect.rows[-10:-1] or dialect.rows)
    return bool(last_line.strip()) and n_cells < n_usual


def _too_long(line: int, dialect: Dialect) -> ValueError:
    return ValueError(f"line {line} has more than the table's {dialect.width} columns")


def _filled_rows(chunk: pd.DataFrame, dialect: Dialect) -> pd.DataFrame:
    keep = chunk.notna().any(axis=1)
    if not pd.api.types.is_numeric_dtype(chunk[0]):
        first = chunk[0].astype("string").str.strip().fillna("")
        keep &= ~first.str.startswith(COMMENT_MARKS)
        keep &= (first != "") | chunk.iloc[:, 1:].notna().any(axis=1)
    chunk = chunk[keep]
    too_long = chunk.iloc[:, dialect.width :].notna().any(axis=1)
    if too_long.any():
        raise _too_long(too_long.idxmax(), dialect)
    return chunk


def _to_numbers(cells: pd.Series, dialect: Dialect) -> np.ndarray:
    if cells.dtype.kind in "fiu":
        values = cells.to_numpy(float)
        return np.where(np.isfinite(values), values, np.nan)
    text = cells.astype("string").str.strip().fillna("")
    is_missing = text.str.lower().isin(("", *MISSING))
    values = np.array([dialect.number(cells.name, cell) for cell in text.mask(is_missing, "")])
    _refuse_unread(text, ~np.isfinite(values) & ~is_missing.to_numpy(), "a number")
    return values


def _refuse_thousands(values: np.ndarray, lines: np.ndarray) -> None:
    """Doubt a 1.234 among whole numbers."""
    has_point = values % 1 > 0
    if has_point.any() and has_point.mean() < 0.9 and np.all(np.abs(values[has_point]) >= 1):
        row = has_point.argmax()
        raise ValueError(f"line {lines[row]}: the point in {values[row]:.3f} {DECIMAL_DOUBT}")


def _refuse_unread(text: pd.Series, is_unread: np.ndarray, expected: str) -> None:
    if is_unread.any():
        line = text.index[is_unread.argmax()]
        raise ValueError(
            f"line {line}, column {text.name + 1}: {text[line][:40]!r} is not {expected}"
        )


def _first_time(dialect: Dialect, column: int) -> str:
    return next(filter(is_date_or_time, dialect.cells(column)))


def _to_seconds(cells: pd.Series, example: str) -> np.ndarray:
    text = cells.astype("string").str.strip().fillna("")
    seconds = parse_times(text, example)
    is_missing = text.str.lower().isin(("", "0", "0.0", *MISSING)).to_numpy()
    _refuse_unread(text, np.isnan(seconds) & ~is_missing, f"a time like {example!r}")
    return seconds


def _to_markers(cells: pd.Series, dialect: Dialect) -> pd.Series:
    def name(cell: str) -> str:
        value = dialect.number(cells.name, cell)
        if np.isfinite(value):
            return f"{value:.15g}" if value else ""
        return "" if cell.strip().lower() in (*MISSING, "false") else cell.strip()

    filled = cells.dropna()
    names = filled.map({cell: name(cell) for cell in filled.unique()}).astype(object)
    return names[names != ""]
