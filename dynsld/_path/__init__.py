"""The path engine: a sequence as the dendrogram of a path."""
