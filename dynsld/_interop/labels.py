"""Users' objects as text in a picture."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

_CONTEXT = 4  # So many characters are shown before the first at which some labels differ.


def printable(text: str) -> str:
    """Spell out line breaks and other control characters as `repr` does."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def shortened(text: str, width: int) -> str:
    """Return one printable line of at most `width` characters."""
    text = printable(text[: width + 1])
    return text if len(text) <= width else text[: width - 1] + "…"


def told_apart(texts: Sequence[str], width: int) -> list[str]:
    """Return each text `shortened`, or cut elsewhere if different ones would look the same."""
    labels = {text: shortened(text, width) for text in texts}
    for group in _alike(labels):
        first, last = min(group), max(group)
        shared = next((i for i, letter in enumerate(first) if letter != last[i]), len(first))
        skip = min(shared - _CONTEXT, max(map(len, group)) - width + 1)
        if skip > 0:
            labels.update((text, shortened("…" + text[skip:], width)) for text in group)
    taken = set(labels.values())
    for group in _alike(labels):
        number = 0
        for text in group:
            label = labels[text]
            while labels[text] in taken:
                number += 1
                labels[text] = shortened(label, width - len(f" #{number}")) + f" #{number}"
            taken.add(labels[text])
    return [labels[text] for text in texts]


def captions(values: Sequence[object], width: int) -> list[str]:
    """Return short labels. Floats have four significant digits, or as many as tell them apart."""
    floats = {value for value in values if isinstance(value, float) and value == value}
    digits = next(d for d in range(4, 18) if len({f"{x:.{d}g}" for x in floats}) == len(floats))
    texts = [f"{value:.{digits}g}" if isinstance(value, float) else str(value) for value in values]
    return told_apart(texts, width)


def _alike(labels: dict[str, str]) -> Iterable[list[str]]:
    """Return the groups of texts that have one label."""
    groups: dict[str, list[str]] = {}
    for text, label in labels.items():
        groups.setdefault(label, []).append(text)
    return [group for group in groups.values() if len(group) > 1]
