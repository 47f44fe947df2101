"""Units, however a file spells them."""

import re

VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

# After the two Unicode mus come those of DOS, Shift JIS and UTF-8 read as Latin-1, and a lost one.
_WORDS = {"mi[ck]ro|â?µ|μ|æ|\x83ê|î¼|[?\ufffd](?=v)": "u", "milli": "m", "nano": "n"}
_WORDS |= {"volts?": "v", "sec(ond)?s?": "s", r"[\s()\[\]-]": ""}
_UNSTATED = re.compile(r"|n/?a|none|unknown|\?+|a\.?u\.?|ad[cu]?|counts?|raw|bits?|lsb|emotiv")


def unit_key(unit: str) -> str:
    """Spell a unit as the keys of VOLTS and SECONDS are."""
    unit = unit.lower()
    for word, letter in _WORDS.items():
        unit = re.sub(word, letter, unit)
    return unit


def is_unstated(unit: str) -> bool:
    """Tell whether a unit leaves open what was measured, as "" or "counts" do."""
    return _UNSTATED.fullmatch(unit_key(unit)) is not None
