"""Find the recordings to clean and give each an output of its own."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PurePath

from .._io._headers import companions, find_later_parts
from .._io._read import XDF_SUFFIXES
from .._io._write import FORMATS, get_format
from .._io.text._archive import TEXT_SUFFIXES, holds_one_table
from ._record import record_path

# Suffixes such as .dat and .mat are too often something else; such files are read if named.
_SUFFIXES = (
    *FORMATS.values(),
    *(".fif.gz", ".set", ".gdf", ".cnt", ".ahdr", ".cdt", ".nedf", ".lay", ".nxe"),
    *XDF_SUFFIXES,
    *TEXT_SUFFIXES,
    *(f"{suffix}.gz" for suffix in TEXT_SUFFIXES),
)
_NUMBERED_FIF = re.compile(r".*(-\d+|_split-\d+_\w+)\.fif(\.gz)?", re.IGNORECASE)
_FOLDER_FORMATS = (".mff", ".mefd", ".ds")
_NOT_A_RECORDING = re.compile(
    r"(readme|licen[cs]e|changes|participants)\..*|.*[-_](ica|epo|ave|annot)\.fif(\.gz)?"
    r"|.*_(events|channels|electrodes|scans|sessions)\.tsv"
)


def is_collection(path: Path) -> bool:
    """Tell a folder of recordings from a recording that is stored as a folder."""
    return path.is_dir() and path.suffix.lower() not in _FOLDER_FORMATS


def expand_patterns(inputs: Sequence[Path]) -> list[Path]:
    """Expand the patterns that name no file, as Windows' shells do not."""
    expanded = []
    for given in inputs:
        if os.path.lexists(given) or not re.search(r"[*?[]", str(given)):
            expanded.append(given)
            continue
        # Path.glob takes no absolute pattern.
        found = sorted(glob.glob(str(given.expanduser()), recursive=True))  # noqa: PTH207
        if not found and re.search("[*?]", str(given)):
            raise ValueError(f"No file matches {given}.")
        expanded += [Path(each) for each in found] or [given]
    return expanded


def find_inputs(inputs: Sequence[Path], skipped: Path | None = None) -> dict[Path, Path]:
    """Return each recording once, with its place below the folder in which it was found."""
    places: dict[Path, tuple[Path, Path]] = {}
    for given in inputs:
        found = list(_search(given, skipped)) if is_collection(given) else [given]
        if not found:
            raise ValueError(f"There is no recording in {given}.")
        for source in found:
            place = source.parent.relative_to(given) if source != given else Path()
            places.setdefault(source.resolve(), (source, place))
    split = {path.parent for path in places if _NUMBERED_FIF.fullmatch(path.name)}
    parts = {
        part.resolve() for path in places if path.parent in split for part in find_later_parts(path)
    }
    return dict(pair for path, pair in places.items() if path not in parts)


def plan_outputs(inputs: Sequence[Path], folder: Path, format: str | None) -> dict[Path, Path]:
    """Map each recording to an output in `folder`. A folder's own layout is kept."""
    outputs = {
        source: place / _stem(source) for source, place in find_inputs(inputs, folder).items()
    }
    for rivals in _find_clashes(outputs):  # tell them apart by their folders
        parents = [Path(os.path.normpath(source.absolute())).parent for source in rivals]
        for source, parts in zip(rivals, _drop_shared(parents), strict=True):
            if len(set(parents)) > 1:
                outputs[source] = Path(*parts, _stem(source))
    for rivals in _find_clashes(outputs):  # then by their formats
        for source in rivals:
            outputs[source] = outputs[source].with_name(source.name.replace(".", "_"))
    while clashes := _find_clashes(outputs):
        for number, source in enumerate(sorted(clashes[0])[1:], 2):
            outputs[source] = outputs[source].with_name(f"{outputs[source].name}_{number}")
    return {
        source: folder / f"{output}{_ending(format or get_format(source) or 'fif')}"
        for source, output in outputs.items()
    }


def protect_inputs(sources: Sequence[Path], outputs: Sequence[Path]) -> None:
    """Refuse to write over any file of any input, under whatever name or link."""

    def identify(path: Path) -> tuple[int, int]:
        status = path.stat()
        return status.st_dev, status.st_ino

    existing = [path for path in outputs if path.exists()]
    parts = [path for source in sources for path in (source, *companions(source))]
    if any(_NUMBERED_FIF.fullmatch(path.name) for path in existing):
        parts += [path for source in sources for path in find_later_parts(source)]
    inputs = {identify(path) for path in parts if path.exists()}
    for path in existing:
        if identify(path) in inputs:
            raise ValueError(f"{path} is an input and is never overwritten. Choose another output.")


def _drop_shared(folders: Sequence[PurePath]) -> list[tuple[str, ...]]:
    """Return the parts in which absolute folders differ. A drive becomes a folder's name."""
    parts = [(re.sub(r"\W+", "_", each.anchor).strip("_"), *each.parts[1:]) for each in folders]
    n_shared = len(list(takewhile(lambda level: len(set(level)) == 1, zip(*parts, strict=False))))
    return [each[n_shared:] for each in parts]


def _search(root: Path, skipped: Path | None) -> Iterator[Path]:
    for path in sorted(root.iterdir()):
        name = path.name.lower()
        if name.startswith(".") or _NOT_A_RECORDING.fullmatch(name):
            continue
        if is_collection(path):
            if not path.is_symlink() and path.resolve() != (skipped and skipped.resolve()):
                yield from _search(path, skipped)
        elif name.endswith(".zip"):
            is_unpacked = any(path.with_suffix(suffix).exists() for suffix in TEXT_SUFFIXES)
            if not is_unpacked and not Path(str(path)[:-4]).exists() and holds_one_table(path):
                yield path
        elif name.endswith(_SUFFIXES + _FOLDER_FORMATS) and not record_path(path).exists():
            yield path


def _stem(path: Path) -> str:
    return Path(re.sub(r"\.gz$|(?<=\.csv)\.zip$", "", path.name, flags=re.IGNORECASE)).stem


def _ending(format: str) -> str:
    return "_clean_raw.fif" if format == "fif" else f"_clean{FORMATS[format]}"  # MNE wants _raw


def _find_clashes(outputs: dict[Path, Path]) -> list[list[Path]]:
    """Group the inputs that share an output, also on a file system that ignores case."""
    groups = defaultdict(list)
    for source, output in outputs.items():
        groups[str(output).casefold()].append(source)
    return [group for group in groups.values() if len(group) > 1]
