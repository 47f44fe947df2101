"""An input file: how it is opened, and how its cleaned form is written."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne

from .._io import read_raw
from .._io._export import get_new_marks
from .._io._filtering import Filters
from .._io._read import is_text, open_binary
from .._io._sidecars import is_bids_recording
from .._io._write import get_format, is_rewritten, rewrite_raw, write_raw
from .._io.edf._one_rate import open_at_one_rate
from .._io.edf._structure import read_structure
from .._mne_private.readers import reads_in_pieces
from .._recording._channels import assign_roles


class Source:
    """An input, opened as `raw`, which is not loaded unless its format demands it."""

    def __init__(self, path: Path, options: dict[str, Any]) -> None:
        self._path = path
        self._options = _keep_suitable(path, options)
        self.raw = read_raw(path, preload=False, **self._options)

    def open_for(self, output: Path, ch_names: Sequence[str]) -> mne.io.BaseRaw:
        """Return the Raw to clean. An EDF that stays one is cleaned at the rate of `ch_names`."""
        if get_format(output) in ("edf", "bdf") and is_rewritten(self._path, output):
            self.raw = open_at_one_rate(self.raw, read_structure(self._path), ch_names)
        return _load_if_needed(self.raw)

    def open_at_eeg_rate(self, picks: list[str] | None) -> mne.io.BaseRaw:
        """Return the Raw to check. MNE cannot read an EDF with several rates piece by piece."""
        if get_format(self._path) not in ("edf", "bdf"):
            return _load_if_needed(self.raw)
        ch_names = assign_roles(self.raw.info, picks).ch_names
        return open_at_one_rate(self.raw, read_structure(self._path), ch_names)

    def write(
        self, cleaned: mne.io.BaseRaw, path: Path, ch_names: Sequence[str], filters: Filters
    ) -> None:
        """Write `cleaned`, in which only `ch_names` have changed."""
        if not is_rewritten(self._path, path):
            write_raw(cleaned, path, source=self._path, filters=filters)
            return
        decoding = {key: value for key, value in self._options.items() if key == "encoding"}
        # Events that only a sidecar holds are added to the file too.
        stored = open_binary(self._path, **decoding) if is_bids_recording(self._path) else self.raw
        marks = get_new_marks(cleaned, stored)
        rewrite_raw(
            cleaned, path, self._path, self.raw, ch_names, marks, filters=filters, **decoding
        )


def _load_if_needed(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    return raw if raw.preload or reads_in_pieces(raw) else raw.load_data()


def gather_reading_options(args: Namespace) -> dict[str, Any]:
    """Return the keywords of `read_raw`."""
    reading = {name: getattr(args, name) for name in ("sfreq", "unit", "decimal", "encoding")}
    return reading | drop_unused(board=args.board, stream=args.stream)


def drop_unused(**options: Any) -> dict[str, Any]:
    """Return the options that are not None."""
    return {name: value for name, value in options.items() if value is not None}


def _keep_suitable(path: Path, options: dict[str, Any]) -> dict[str, Any]:
    """Keep the options that suit the file, since a cohort may mix formats."""
    options = drop_unused(**options)
    if not is_text(path):
        options.pop("decimal", None)
        if path.suffix.lower() not in (".edf", ".bdf"):
            options.pop("encoding", None)
    return options


def match_channels(words: list[str], ch_names: list[str]) -> list[str]:
    """Split at commas, unless a name holds one, and forgive case and trailing dots."""

    def match(word: str) -> str:
        alike = [name for name in ch_names if name.rstrip(".").casefold() == word.casefold()]
        return alike[0] if len(alike) == 1 and word not in ch_names else word

    parts = (part for word in words for part in ([word] if word in ch_names else word.split(",")))
    return [part if part in ch_names else match(part.strip()) for part in parts if part]
