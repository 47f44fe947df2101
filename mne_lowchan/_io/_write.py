"""Write a recording in the format that the file's name asks for."""

from collections.abc import Sequence
from pathlib import Path

import mne

from .._mne_private.readers import is_double, save_in_pieces
from ._export import Mark, get_units, make_unique, read_blocks, report_changes, to_ascii
from ._filtering import NO_FILTERS, Filters
from .edf._correct import get_other_units
from .edf._structure import read_structure

FORMATS = {"fif": ".fif", "edf": ".edf", "bdf": ".bdf", "brainvision": ".vhdr"}
_ODD_BUFFER = 997


def get_format(path: Path) -> str | None:
    """Return the format that a name stands for, if we write it."""
    name = path.name.lower().replace(".fif.gz", ".fif")
    return next((key for key, suffix in FORMATS.items() if name.endswith(suffix)), None)


def list_parts(path: Path) -> list[Path]:
    """Return the files that `write_raw` makes for `path`."""
    suffixes = (".vmrk", ".eeg") if get_format(path) == "brainvision" else ()
    return [path, *(path.with_suffix(suffix) for suffix in suffixes)]


def is_rewritten(source: Path, path: Path) -> bool:
    """Tell whether an output can be a copy of its source in which only the cleaning differs."""
    if get_format(source) != get_format(path) or get_format(path) in (None, "fif"):
        return False
    from ._brainvision import can_rewrite

    return get_format(path) != "brainvision" or can_rewrite(source)


def rewrite_raw(
    raw: mne.io.BaseRaw,
    path: Path,
    source: Path,
    original: mne.io.BaseRaw,
    ch_names: Sequence[str],
    marks: Sequence[Mark],
    *,
    filters: Filters = NO_FILTERS,
    encoding: str = "utf8",
) -> None:
    """Write the cleaned `raw` in the structure of `source`, from which `original` was read.

    Only `ch_names` may differ between the two. Both are read in blocks and need not be loaded.
    `marks` are added to the source's own annotations.
    """
    if get_format(path) == "brainvision":
        from ._brainvision import rewrite_brainvision

        rewrite_brainvision(raw, path, source, marks, filters)
        return
    from .edf._rewrite import EdfRewriter

    with EdfRewriter(read_structure(source), original, ch_names, path.parent) as rewriter:
        for block in read_blocks(raw, [raw.ch_names.index(name) for name in ch_names]):
            rewriter.add(block)
        rewriter.write(path, marks, filters=filters, encoding=encoding)


def write_raw(
    raw: mne.io.BaseRaw, path: Path, *, source: Path | None = None, filters: Filters = NO_FILTERS
) -> None:
    """Write to a new file, with a warning for whatever its format cannot hold.

    `source`, the file that `raw` came from, supplies the units that MNE does not keep. `filters`
    were applied to `raw`, and are stated in the header.
    """
    stated = []
    if source is not None and get_format(source) in ("edf", "bdf"):
        stated = get_other_units(read_structure(source))
    units = get_units(raw, stated)
    match get_format(path):
        case "fif":
            _write_fif(raw, path)
        case "edf" | "bdf":
            from .edf._create import write_edf

            write_edf(raw, path, units, filters)
        case "brainvision":
            from ._brainvision import write_brainvision

            write_brainvision(raw, path, units, filters)
        case _:
            raise ValueError(f"Cannot write {path.name}: use {', '.join(FORMATS.values())}.")


def _write_fif(raw: mne.io.BaseRaw, path: Path) -> None:
    if not "".join(raw.ch_names).isascii():
        names = make_unique(map(to_ascii, raw.ch_names))
        report_changes("FIF channel names are ASCII", raw.ch_names, names)
        raw = raw.copy().rename_channels(dict(zip(raw.ch_names, names, strict=True)))
    texts = list(dict.fromkeys(map(str, raw.annotations.description)))
    stored = (text.encode("latin-1", "xmlcharrefreplace").decode("latin-1") for text in texts)
    report_changes("FIF annotations are Latin-1", texts, stored)
    # MNE turns a BAD_ACQ_SKIP that fills whole buffers into zeros, as one of whole seconds would.
    # Its warnings here are about that, and about naming conventions.
    save_in_pieces(
        raw,
        path,
        fmt="double" if is_double(raw) else "single",
        buffer_size_sec=_ODD_BUFFER / raw.info["sfreq"],
        verbose="error",
    )
