"""Constants that several modules share. Each compiled module declares them as C integers."""

from typing import Final

FIRST_END: Final = 2**31
"""Symbols have the codes below this. Each code from here on is the end marker of one document."""

NEAR: Final = 16
"""Reading this many symbols in a row costs about as much as looking up a rank or a position."""
