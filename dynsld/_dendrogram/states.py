"""The states of a forest's spine index. `IndexPolicy` shows how one leads to another."""

UNWANTED = 0  # Edits walk. ``"walk"`` stays in this state, and ``"search"`` never enters it.
STALE = 1  # The index is wanted, but it must catch up before anything searches it.
SOUND = 2  # It may lag, but no node that it knows has lost an ancestor that it knows.
