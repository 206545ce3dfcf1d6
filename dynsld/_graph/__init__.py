"""The minimum spanning forest of a changing graph, which feeds the forest engine."""
