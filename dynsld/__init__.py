"""Dynamic single-linkage dendrograms."""
