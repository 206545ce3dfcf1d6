"""Static minimum spanning forests, and disjoint sets."""
