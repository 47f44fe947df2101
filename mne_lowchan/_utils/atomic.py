"""Write a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def check_target(path: str | os.PathLike[str], *, overwrite: bool) -> Path:
    """Return `path` if a file may be written there."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Choose another name, or pass overwrite=True.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist. Create it first.")
    return path


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a path of the same name in a hidden folder, and move what is written into place.

    Companion files written beside it (BrainVision's, or the parts of a split FIF) move first, so
    once `path` exists the whole set does. After an error nothing is left.
    """
    path = check_target(path, overwrite=overwrite)
    # Not tempfile's folder: on Windows, files moved out of it stay private to their owner.
    folder = path.with_name(f".lowchan-partial-{secrets.token_hex(8)}")
    folder.mkdir()
    try:
        draft = folder / path.name
        yield draft
        files = [*sorted(set(folder.iterdir()) - {draft}), draft]
        for file in files:
            check_target(path.with_name(file.name), overwrite=overwrite)
            with file.open("rb+") as handle:
                os.fsync(handle.fileno())
        if len(files) > 1:  # an old header must never describe new companions
            path.unlink(missing_ok=True)
        for file in files:
            file.replace(path.with_name(file.name))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
