"""``mne-lowchan stream``."""

import signal
import threading
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from io import StringIO
from typing import Any

import numpy as np

from .._cleaners._cleaner import Cleaner
from .._cleaners._stream import StreamCleaner, check_latency
from .._utils.messages import collect_warnings
from ._console import say
from ._lsl import Outlets, Source, find_streams
from ._source import match_channels

# After so long without a sample, the source may be gone without having said so.
_SILENCE_SECONDS = 2
_PARTING_SECONDS = 0.3


def run(args: Namespace) -> int:
    """Clean a stream and publish the result, until interrupted."""
    options = {key: getattr(args, key) for key in ("caution", "preset", "preserve")}
    if args.artifacts:
        options["artifacts"] = ",".join(args.artifacts).lower().replace(",", " ").split()
    # Mistakes are refused now, not when the source appears.
    check_latency(args.latency)
    Cleaner(**options)
    relay = _Relay(args, options)
    with _stop_request() as stop:
        say(f"Waiting for the stream {args.name}. Press Ctrl-C to stop.")
        try:
            while not stop.is_set():
                relay.work()
        finally:
            relay.flush()
        time.sleep(_PARTING_SECONDS)  # LSL drops what its outlets have not yet sent
    say(f"Stopped after {relay.seconds:.0f} s of EEG and {relay.n_repairs} repairs.")
    return 0


@contextmanager
def _stop_request() -> Iterator[threading.Event]:
    """Turn Ctrl-C and termination into a request, so that no chunk is left half cleaned."""
    stop = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    messages: list[str] = []
    with redirect_stdout(StringIO()), collect_warnings(messages):
        yield
    for message in messages:
        say(f"mne-lowchan: warning: {message}", error=True)


class _Relay:
    """Carry samples from a source through a cleaner to outlets, which outlast the source."""

    _live: StreamCleaner
    _outlets: Outlets

    def __init__(self, args: Namespace, options: dict[str, Any]) -> None:
        self._args, self._options = args, options
        self._source: Source | None = None
        self._format: tuple[Any, ...] | None = None
        self._source_id: str | None = None
        self._heard, self._flowing = 0.0, False
        # The cleaner's next samples that are its opening zeros, or that a flush has published.
        self._n_stale = 0
        self.seconds, self.n_repairs = 0.0, 0

    def work(self) -> None:
        """Do what there is to do, in about a second at most."""
        if self._source:
            try:
                data, stamps = self._source.pull()
            except (RuntimeError, TimeoutError):
                self._source = None
            else:
                if stamps.size:
                    self._clean(data, stamps, self._source.info)
                if time.monotonic() - self._heard < _SILENCE_SECONDS:
                    return
        if self._flowing:
            self.flush()
            say(f"{self._args.name} has gone silent. Waiting for it to come back.")
        self._search()

    def flush(self) -> None:
        """Publish the samples that wait for a future that is not coming."""
        if self._flowing:
            self._flowing = False
            data, stamps = self._live._flush()
            self._publish(data.T, stamps)
            self._n_stale = stamps.size

    def _clean(self, data: np.ndarray, stamps: np.ndarray, info: Any) -> None:
        if not self._flowing:
            say(f"Cleaning {', '.join(self._live.ch_names)}, {self._live.latency:.3g} s late.")
        self._flowing = True
        self.seconds += stamps.size / info["sfreq"]
        with _plain_warnings():
            self._publish(*self._live.callback(data, stamps, info))
        self._heard = time.monotonic()

    def _publish(self, data: np.ndarray, stamps: np.ndarray) -> None:
        for onset, repair in self._live._news:
            self._outlets.mark(repair.kind, onset)
            self.n_repairs += 1
        self._outlets.push(data[self._n_stale :], stamps[self._n_stale :])
        self._n_stale = max(self._n_stale - stamps.size, 0)

    def _search(self) -> None:
        found = find_streams(self._args.name, self._args.source_id)
        if self._source and self._source.description.uid in [each.uid for each in found]:
            return
        found = [each for each in found if each.source_id == self._source_id] or found
        if len(found) > 1:
            identities = ", ".join(repr(each.source_id) for each in found)
            if self._format is None:
                raise ValueError(
                    f"{len(found)} streams are named {self._args.name}. Choose one with "
                    f"--source-id: {identities}."
                )
        elif found:
            with suppress(RuntimeError, TimeoutError), _plain_warnings():
                self._source = Source(found[0])
            if self._source and self._source.description.uid == found[0].uid:
                self._adopt(self._source)

    def _adopt(self, source: Source) -> None:
        """Keep what has been learnt if this is the same device, and the outlets if they fit."""
        identity, self._heard = source.description.source_id, time.monotonic()
        say(f"Found {self._args.name} ({identity or 'no source ID'}).")
        if (source.format, identity) != (self._format, self._source_id):
            picks = self._args.picks and match_channels(self._args.picks, source.info.ch_names)
            self._live = StreamCleaner(
                source.info, picks=picks, latency=self._args.latency, **self._options
            )
            self._n_stale = round(self._live.latency * source.info["sfreq"])
        if source.format != self._format:
            if self._format:
                say("Its channels, units or rate have changed, so readers must connect again.")
                del self._outlets
            self._outlets = Outlets(source.description, self._args.marker_codes)
            say(f"Publishing {self._outlets.name}, and markers as {self._outlets.marker_name}.")
        self._format, self._source_id = source.format, identity
