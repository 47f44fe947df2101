from . import datasets, metrics, simulate, viz
from ._cleaners._cleaner import Cleaner
from ._cleaners._cnn_lstm import CNNLSTMCleaner, read_cnn_lstm
from ._cleaners._functions import annotate_artifacts, clean
from ._cleaners._reference import AdaptiveCleaner, RegressionCleaner
from ._cleaners._restore import restore
from ._cleaners._segmented import SegmentedCleaner
from ._cleaners._stream import StreamCleaner
from ._ica import MAICA, LowChannelICA, read_ica
from ._io import read_raw
from ._pairing import CommonComponentRejection, PairedComponents, pair_components
from ._quality import assess_quality, find_bad_channels
from ._report import add_to_report

__version__: str
__all__ = [
    "MAICA",
    "AdaptiveCleaner",
    "CNNLSTMCleaner",
    "Cleaner",
    "CommonComponentRejection",
    "LowChannelICA",
    "PairedComponents",
    "RegressionCleaner",
    "SegmentedCleaner",
    "StreamCleaner",
    "add_to_report",
    "annotate_artifacts",
    "assess_quality",
    "clean",
    "datasets",
    "find_bad_channels",
    "metrics",
    "pair_components",
    "read_cnn_lstm",
    "read_ica",
    "read_raw",
    "restore",
    "simulate",
    "viz",
]
