"""Pictures of a Cartesian tree, given its items and the index of each one's parent."""
