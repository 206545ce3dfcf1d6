"""Users' objects as text in a picture."""

from __future__ import annotations


def printable(text: str) -> str:
    """Spell out line breaks and other control characters as `repr` does."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def shortened(text: str, width: int) -> str:
    """Return one printable line of at most `width` characters."""
    text = printable(text[: width + 1])
    return text if len(text) <= width else text[: width - 1] + "…"


def caption(value: object, width: int) -> str:
    """Return a short label, in which a float has four significant digits."""
    return shortened(f"{value:.4g}" if isinstance(value, float) else str(value), width)
