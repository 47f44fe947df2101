"""Find out how a text table is written: encoding, delimiter, decimal mark and header."""

import codecs
import csv
import re
from dataclasses import dataclass, replace
from pathlib import Path

from mne.utils import warn

from ._archive import open_bytes

_SAMPLE_BYTES = 1 << 18
_SAMPLE_LINES = 2000
_NO_TABLE = "it holds no table of numbers with a row per sample"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'’\xa0\u202f]*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[-+−]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_DATE_OR_TIME = re.compile(r"[^:]{0,24}\d:\d\d[\d:.,+\- ]*([ap]m|z|utc)?", re.IGNORECASE)
MISSING: tuple[str, ...] = ("nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf")
MISSING += ("#div/0!", "#value!", "#num!", "#ref!", "#name?")
DECIMAL_DOUBT = "may mark decimals or thousands. Give the decimal mark (decimal=, --decimal)"
COMMENT_MARKS = ("%", "# ")
_PREAMBLE = re.compile(
    r"title:|[%#] ?(.*[=:]|openbci|opensignals|endofheader|simple text)|%$", re.I
)


@dataclass(frozen=True)
class Dialect:
    """How to parse a table, with its first rows for recognising the layout."""

    encoding: str
    delimiter: str | None  # None is any run of blanks
    decimals: list[str | None]  # by column; None if nothing shows which
    preamble: str
    header: list[str] | None
    n_skipped: int  # lines before the first row of data
    n_cells: int  # in the longest row, counting empty ones
    rows: list[list[str]]

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.rows[0])

    @property
    def decimal(self) -> str:
        """The decimal mark of most columns."""
        return max(".,", key=self.decimals.count)

    def cells(self, column: int) -> list[str]:
        """Return the filled cells of a column in the first rows."""
        return [row[column] for row in self.rows if row[column].lower() not in ("", *MISSING)]

    def number(self, column: int, cell: str) -> float:
        """Return the value of a cell, or NaN."""
        try:
            return float(_plain_number(cell, self.decimals[column] or "."))
        except ValueError:
            return float("nan")

    def widen(self) -> "Dialect":
        """Return the dialect with one more column, which the first rows need not have."""
        return replace(
            self,
            decimals=[*self.decimals, self.decimal],
            n_cells=max(self.n_cells, self.width + 1),
            rows=[[*row, ""] for row in self.rows],
        )


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in some country's spelling."""
    return _NUMBER.fullmatch(cell) is not None


def is_date_or_time(cell: str) -> bool:
    """Tell whether a cell holds a time of day, perhaps after a date."""
    return _DATE_OR_TIME.fullmatch(cell) is not None


def is_mostly_zero(cells: list[str]) -> bool:
    """Tell markers, which are mostly 0 or empty, from a signal."""
    return sum(not cell.strip("0.,") for cell in cells) > 0.8 * len(cells)


def _plain_number(cell: str, decimal: str) -> str:
    """Respell a number for ``float``. One with the wrong decimal mark becomes empty."""
    group = "," if decimal == "." else "."
    cell = re.sub(r"(?<=\d)['’\xa0\u202f ](?=\d{3})", "", cell.strip().replace("−", "-"))
    whole, mark, fraction = cell.partition(decimal)
    if group in whole and _GROUPED[group].fullmatch(whole):
        whole = whole.replace(group, "")
    elif group in cell:
        return ""
    return f"{whole}.{fraction}" if mark else whole


def sniff(path: Path, *, encoding: str | None, decimal: str | None) -> Dialect:
    """Work out the dialect from the start of the file."""
    with open_bytes(path) as file:
        sample = file.read(_SAMPLE_BYTES)
    encoding = encoding or _find_encoding(sample)
    text = codecs.getincrementaldecoder(encoding)().decode(sample).lstrip("\ufeff")
    if "\0" in text:
        raise ValueError("it is not a text table, nor named like a format that MNE reads")
    lines = re.split(r"\r\n|\r|\n", text)
    if len(sample) == _SAMPLE_BYTES:
        lines.pop()  # cut off by the sample
    del lines[_SAMPLE_LINES:]
    delimiter = _find_delimiter(lines)
    rows = [_split(line, delimiter) for line in lines]
    first, header_line = _find_data(rows)
    data = [row for row in rows[first:] if any(row) and not row[0].startswith(COMMENT_MARKS)]
    header = None if header_line is None else _trim(rows[header_line])
    if header is not None and header[0].startswith(("%", "#")):
        header[0] = header[0][1:].strip()
        header = header[1:] if delimiter is None and not header[0] else header
    widths = sorted(len(_trim(row)) for row in data)
    width = widths[len(widths) // 2]
    if header is None:
        width = max(width, widths[-1]) if widths[0] < width else width
    elif width == len(header) + 1 and is_mostly_zero(["".join(row[width - 1 :]) for row in data]):
        header.append("")  # markers that a script added to each row
    elif width > len(header):
        raise ValueError(
            f"its header names {len(header)} columns but the rows below have {width}. "
            "Name every column; with decimal commas, separate columns by semicolons"
        )
    else:
        width = len(header)
        if header_line is not None and header_line + 1 < first:
            header = _join_units(header, rows[header_line + 1])
    if width > max(64, len(data)) and (header is None or is_number(header[-1])):
        raise ValueError(f"it has {width} columns and few rows. Make each channel a column")
    n_cells = max(width, *map(len, rows[first:]))
    data = [(row + [""] * width)[:width] for row in data]
    decimals: list[str | None] = [decimal] * width if decimal else _find_decimals(data)
    preamble = "\n".join(lines[: first if header_line is None else header_line])
    preamble = re.sub("[ \xa0]+", " ", preamble)
    return Dialect(encoding, delimiter, decimals, preamble, header, first, n_cells, data)


def _find_encoding(sample: bytes) -> str:
    for mark, name in _MARKS:
        if sample.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if len(sample) / 2 >= high_bytes.count(0) > 0.4 * len(sample) and sample.strip(b"\0"):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(sample)
    except UnicodeDecodeError:
        if b"\0" in sample:
            return "latin-1"  # binary; refused by the caller
        warn(
            "The text is not UTF-8 and was read as Windows-1252. If names or markers look wrong, "
            "give the encoding (encoding=, --encoding)."
        )
        return "cp1252"
    return "utf-8"


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        line, delimiter = " ".join(line.split()), " "
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _trim(row: list[str]) -> list[str]:
    """Drop the empty cells that spreadsheets append."""
    return row[: max((index + 1 for index, cell in enumerate(row) if cell), default=0)]


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date_or_time(cell) or cell.lower() in MISSING


def _find_delimiter(lines: list[str]) -> str | None:
    filled = [line for line in lines if line.strip(" \t,;")]
    body = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in filled[len(filled) // 2 :][:200]]

    def mostly(pattern: str) -> bool:
        return 2 * sum(re.search(pattern, line) is not None for line in body) > len(body)

    for delimiter in "\t;|":
        if mostly(re.escape(delimiter)):
            return delimiter
    if mostly(r"^\S+\d( +[-+−]?\d\S*)+$") and not mostly(r"\d[-/.]\d+ +\d+:"):
        return None
    if not mostly(","):
        return None if mostly(r"\d +\S") else ";"
    if mostly(r"^[-+−]?\d+,\d+([eE][-+]?\d+)?$") and not any(",-" in line for line in body):
        titles = [line for line in filled[: len(filled) // 2 + 1] if not _is_value(line.strip())]
        if not titles:
            raise ValueError(
                f"a row such as {body[0]!r} may be two columns or one with a decimal comma. "
                "Add a first row that names the columns"
            )
        return "," if "," in titles[-1] else ";"
    return ","


def _find_data(rows: list[list[str]]) -> tuple[int, int | None]:
    """Return the index of the first row of data and of the header, if there is one."""
    filled = [row for row in rows if any(row)]
    body = filled[len(filled) // 2 :][:200]
    columns = [
        column
        for column in range(max(map(len, body), default=0))
        if 2 * sum(column < len(row) and _is_value(row[column]) for row in body) > len(body)
    ]
    if not columns:
        raise ValueError(_NO_TABLE)

    def count(row: list[str]) -> tuple[int, int]:
        cells = [row[column] for column in columns if column < len(row) and row[column]]
        n_values = sum(map(_is_value, cells))
        return n_values, len(cells) - n_values

    def is_data(row: list[str]) -> bool:
        return 2 * count(row)[0] > len(columns) and not row[0].startswith(COMMENT_MARKS)

    first = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if first is None:
        raise ValueError(_NO_TABLE)
    fullest = first
    for index in reversed(range(first)):
        row = _trim(rows[index])
        n_values, n_words = count(row)
        if n_words == 0:  # an empty row, or an event that came before the first sample
            first = index if n_values else first
        elif (
            any(_is_value(cell) and not re.fullmatch(r"\d\d?", cell) for cell in row[:2])
            and n_values
        ):
            first = index  # a faulty row of data, to be named when it is parsed
        elif _is_unit_row(row) and row != ["%"] and index > 0 and any(rows[index - 1]):
            return first, index - 1
        elif _is_header(row, n_words, len(columns)):
            return first, index
    return (fullest + 1, fullest) if _is_numbered_header(rows[fullest], body) else (first, None)


def _is_header(row: list[str], n_words: int, n_columns: int) -> bool:
    if _PREAMBLE.match(" ".join(" ".join(row).split())):
        return False
    return 2 * n_words >= n_columns and (n_words > 1 or n_columns == 1 or len(row) == n_columns)


def _is_numbered_header(row: list[str], body: list[list[str]]) -> bool:
    """Recognise channels named 0, 1, 2... or 1, 2, 3..., as pandas writes them."""
    numbers = [cell for cell in row if is_number(cell)]
    counts_up = any(
        numbers == [str(start + index) for index in range(len(numbers))] for start in (0, 1)
    )
    has_fractions = any("." in cell or "," in cell for cell in body[-1])
    return counts_up and (len(numbers) > 2 or (len(numbers) == 2 and has_fractions))


def _is_unit_row(row: list[str]) -> bool:
    unit = re.compile(r"[(\[]?([numµμ]?v|[umµμ]?s|sec|g|hz|%|-|)[)\]]?", re.IGNORECASE)
    is_mostly_dashes = len(row) > 2 and 2 * row.count("-") > len(row)
    return is_mostly_dashes or (any(row) and all(unit.fullmatch(cell) for cell in row))


def _join_units(header: list[str], units: list[str]) -> list[str]:
    if not _is_unit_row(units):
        return header
    units = [unit.strip("([-%])") for unit in units] + [""] * len(header)
    return [f"{name} ({unit})" if unit else name for name, unit in zip(header, units, strict=False)]


def _find_decimals(rows: list[list[str]]) -> list[str | None]:
    """Return each column's decimal mark, going by the numbers that read in one way only."""
    own: list[str | None] = []
    doubtful: list[str] = []
    for column in zip(*rows, strict=True):
        marked = [(cell, max(".,", key=cell.rfind)) for cell in column if is_number(cell)]
        marks = [m for cell, m in marked if cell.count(m) == 1 and not _GROUPED[m].fullmatch(cell)]
        own.append(max(".,", key=marks.count) if marks else None)
        doubtful.append("" if marks else next((cell for cell, m in marked if m == ","), ""))
    if any(doubtful) and "," not in own:
        raise ValueError(f"the comma in {max(doubtful)!r} {DECIMAL_DOUBT}")
    usual = next((mark for mark in ".," if mark in own), None)
    return [mark or ("," if doubt else usual) for mark, doubt in zip(own, doubtful, strict=True)]
