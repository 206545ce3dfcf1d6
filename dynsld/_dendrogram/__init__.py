"""The dendrogram core, which both the path engine and the forest engine use."""
