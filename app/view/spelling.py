"""Spells signs for an output that is not Unicode, as a redirected one is on Windows."""

import re
from typing import TextIO

# Control and direction codes in a user's text could recolour, erase or reorder what is shown.
_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
# The first stand-in that the code page has is taken.
_STAND_INS = {
    "·": "・ .", "×": "x", "−": "-", "–": "-", "±": "+/-", "≤": "≦ <=", "≥": "≧ >=", "≈": "~", "∞": "inf",
    "√": "sqrt", "°": "deg", "′": "'", "…": "...", "²": "2", "³": "3", "₀": "0", "₁": "1", "₂": "2",
    "μ": "µ u", "µ": "μ u", "α": "alpha", "ε": "e", "η": "eta", "ν": "nu", "π": "pi", "ρ": "rho", "σ": "sigma",
    "φ": "phi", "Γ": "Gamma", "Δ": "d", "Σ": "sum", "Φ": "Phi", "Ω": "ohm", "✓": "+", "✕": "x", "▼": "v", "▲": "^",
}  # fmt: skip


def without_controls(text: str) -> str:
    """The text with its control codes spelt out."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def spelt_for(stream: TextIO, text: str) -> str:
    """The text with a stand-in for each sign that the stream's encoding lacks, or else with the sign's code."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if _holds(encoding, text):
        return text
    return "".join(_spelt(sign, encoding) for sign in text)


def _spelt(sign: str, encoding: str) -> str:
    choices = [sign, *_STAND_INS.get(sign, "").split()]
    return next((each for each in choices if _holds(encoding, each)), ascii(sign)[1:-1])


def _holds(encoding: str, text: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True
