"""Small public recordings for the tutorials, downloaded once and checked by checksum."""

import os
from pathlib import Path
from typing import NamedTuple

import mne

__all__ = ["fetch_motor", "fetch_muse", "fetch_neonatal"]

_OFFLINE_SWITCH = "MNE_LOWCHAN_OFFLINE"
_TIMEOUT_SECONDS = 15
_RETRIES = 2


class _Remote(NamedTuple):
    fname: str
    url: str
    sha256: str


_MUSE = _Remote(
    "muse_p300.csv",
    "https://raw.githubusercontent.com/NeuroTechX/eeg-notebooks_v0.1/5ee39e4f91/"
    "data/visual/P300/subject1/session1/data_2017-02-04-15_45_13.csv",
    "a383d9a381019a9a5453ea6b6e358a8039265ff85f7cbaa660321b6f4604e6d2",
)
_NEONATAL = _Remote(
    "neonatal_bursts.edf",
    "https://raw.githubusercontent.com/nstevensonUH/Neonatal-EEG-Analysis/513d03b39b/"
    "burst_detection/eeg_burst_eg.edf",
    "6e79aff006afb17dfd3f2acf1a0f544575687a239e86da5766c083a7ba883ddc",
)


def fetch_muse(*, path: str | os.PathLike[str] | None = None) -> Path:
    """Fetch two minutes of a visual oddball task, recorded with a Muse headband (1.6 MB).

    The file is a muse-lsl CSV of four channels at 256 Hz. Marker 2 is a target, 1 a non-target.
    By Alexandre Barachant and NeuroTechX, BSD-3-Clause licence.

    Parameters
    ----------
    path : path-like | None
        The data folder. None uses MNE's: the ``MNE_DATA`` setting, or ``~/mne_data``.

    Returns
    -------
    fname : pathlib.Path
        The local file.

    Raises
    ------
    ConnectionError
        If there is no intact local copy and none can be downloaded.
    """
    return _fetch(_MUSE, path)


def fetch_neonatal(*, path: str | os.PathLike[str] | None = None) -> Path:
    """Fetch discontinuous newborn EEG with bursts (2.2 MB).

    The file is an EDF of 19 EEG channels and an ECG lead at 256 Hz.
    By Nathan Stevenson, MIT licence.

    Parameters
    ----------
    path : path-like | None
        The data folder. None uses MNE's: the ``MNE_DATA`` setting, or ``~/mne_data``.

    Returns
    -------
    fname : pathlib.Path
        The local file.

    Raises
    ------
    ConnectionError
        If there is no intact local copy and none can be downloaded.
    """
    return _fetch(_NEONATAL, path)


def fetch_motor(run: int = 3, *, path: str | os.PathLike[str] | None = None) -> Path:
    """Fetch one run of the first person in PhysioNet's EEG Motor Movement/Imagery data (2.5 MB).

    The file is an uncleaned EDF of 64 channels at 160 Hz, by Schalk et al. (2004). It is
    downloaded by :func:`mne.datasets.eegbci.load_data`, and shared with it.

    Parameters
    ----------
    run : int
        The run, 1 to 14. In runs 3, 7 and 11 the annotation ``T1`` marks a movement of the left
        fist and ``T2`` one of the right fist.
    path : path-like | None
        The data folder. None uses MNE's: the ``MNE_DATASETS_EEGBCI_PATH`` or ``MNE_DATA``
        setting, or ``~/mne_data``.

    Returns
    -------
    fname : pathlib.Path
        The local file.

    Raises
    ------
    ConnectionError
        If there is no local copy and none can be downloaded.
    """
    if run not in range(1, 15):
        raise ValueError(f"run must be a whole number from 1 to 14, got {run!r}.")
    folder = _data_folder(path or mne.get_config("MNE_DATASETS_EEGBCI_PATH"))
    fname = f"S001R{int(run):02d}.edf"
    for local in folder.glob(f"MNE-eegbci-data/files/eegmmidb/*/S001/{fname}"):
        return local
    _refuse_if_offline(fname, folder)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        return Path(mne.datasets.eegbci.load_data(1, int(run), path=folder, update_path=False)[0])
    except (OSError, ValueError) as error:
        raise _download_failure(fname, error) from error


def _fetch(remote: _Remote, path: str | os.PathLike[str] | None) -> Path:
    import pooch

    local = _data_folder(path) / "MNE-lowchan-data" / remote.fname
    if local.is_file() and pooch.file_hash(str(local)) == remote.sha256:
        return local
    _refuse_if_offline(remote.fname, local.parent)
    local.parent.mkdir(parents=True, exist_ok=True)
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
    store = pooch.create(
        local.parent,
        base_url="",
        registry={local.name: remote.sha256},
        urls={local.name: remote.url},
        retry_if_failed=_RETRIES,
    )
    try:
        store.fetch(local.name, downloader=downloader)
    except (OSError, ValueError) as error:
        raise _download_failure(remote.fname, error) from error
    return local


def _data_folder(path: str | os.PathLike[str] | None) -> Path:
    return Path(path or mne.get_config("MNE_DATA") or "~/mne_data").expanduser()


def _is_offline() -> bool:
    return os.environ.get(_OFFLINE_SWITCH, "").strip().lower() not in ("", "0", "false", "no")


def _refuse_if_offline(fname: str, folder: Path) -> None:
    if _is_offline():
        raise ConnectionError(
            f"There is no intact copy of {fname} in {folder}, and {_OFFLINE_SWITCH} forbids "
            "downloading it. Unset that variable to download."
        )


def _download_failure(fname: str, error: Exception) -> ConnectionError:
    # pooch reports a wrong checksum as a ValueError; a Wi-Fi login page is a common cause.
    cause = "its checksum is wrong" if isinstance(error, ValueError) else str(error)
    return ConnectionError(f"Could not download {fname}: {cause}. Check the network and try again.")
