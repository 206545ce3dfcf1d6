"""Clusters at one threshold that keep their ids while the forest changes."""
