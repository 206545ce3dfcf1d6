"""Batch updates of a forest, and its static build."""
