"""Converters and pictures: plain functions on arrays, which know nothing of the containers."""
