"""A sorted mapping: the store of a tree for its values, and a rope for its keys."""
