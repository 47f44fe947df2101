"""What a channel's name says about where it is and what it records."""

import re

_ROWS = (
    *("N", "Fp", "AF", "F", "FT", "FC", "T", "C", "TP", "CP", "P", "PO", "O", "I"),
    *("NFp", "AFp", "AFF", "FFT", "FFC", "FTT", "FCC", "TTP", "CCP", "TPP", "CPP", "PPO", "POO"),
    "OI",
)
_PLACES = ["z", *(f"{number}{half}" for number in range(1, 11) for half in ("", "h"))]
_SITES = {f"{row}{place}".lower(): f"{row}{place}" for row in _ROWS for place in _PLACES}
_SITES |= {"a1": "A1", "a2": "A2", "m1": "M1", "m2": "M2"}
_SITES |= {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}

# Searched in the name's words, joined by single spaces. The first match wins.
_KIND_PATTERNS = {
    "ecg": r"ecg|ekg",
    "eog": r"eog|\b[lr]oc\b|\be[12] (m[12]|a[12]|fpz)\b|\b[lr] ?eye\b",
    "emg": r"emg|\b(chin|submental|mentalis|masseter|jaw|[lr]?leg|tibialis|[lr]at)\d*\b",
    "other": (
        r"resp|s[ap]o2|co2|flow|therm|snor|pleth|ppg|gyro|accel|trig|marker|batter|effort"
        r"|\b(thor|abd|pulse|oxi|oxy|temp(erature)?\d*\b|breath|cannula|press|ergo|photic|analog)"
        r"|\b(status|stim?|events?|annotations?|sync|aux|misc|dig|digital|chest|nasal|cpap|light"
        r"|sound|mic|audio|pos|position|body|gsr|eda|bvp|ibi|bpm|heart|heartrate|osat|ox|time"
        r"|timestamps?|counter|index|packet|quality|impedance|hypnogram|(acc|mag)[xyz]?"
        r"|abp|icp|cvp|nibp|rso2|interpolated?)\d*\b"
    ),
}
# Measures of an electrode or of a signal, which are named after it: "CQ AF3", "ECG rate".
_DERIVED = re.compile(r"(raw )?(cq|eq|pow|hsi)\b|.*\b(impedance|quality|rate|hrv?|bpm|rr)\b")


def _split_words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", name.lower())


def _parse_word(word: str) -> tuple[str, ...]:
    word = word.removeprefix("eeg")
    if word in _SITES:
        return (_SITES[word],)
    for split in range(2, len(word) - 1):  # a derivation without a separator, such as C3A2
        first, second = word[:split], word[split:]
        if first in _SITES and second in _SITES:
            return _SITES[first], _SITES[second]
        if first in _SITES and second in ("ref", "le", "avg"):
            return (_SITES[first],)
    return ()


def parse_sites(name: str) -> tuple[str, ...]:
    """Return the 10-05 sites in a channel name: none, one, or the two of a derivation."""
    return tuple(site for word in _split_words(name) for site in _parse_word(word))[:2]


def guess_kind(name: str) -> str:
    """Return "eog", "ecg", "emg" or "other" if the name evidently says so, and else "eeg"."""
    words = " ".join(_split_words(name))
    if _DERIVED.match(words):
        return "other"
    for kind, pattern in _KIND_PATTERNS.items():
        # An electrode plugged into a spare input, such as "AUX Oz", is still EEG.
        if re.search(pattern, words) and not (kind == "other" and parse_sites(name)):
            return kind
    return "eeg"
