"""Dynamic Cartesian trees: lists that answer range minima and nearest smaller values."""

from cartesian._node import Node, StaleNodeError
from cartesian._tree import CartesianTree, MaxCartesianTree

__all__ = ["CartesianTree", "MaxCartesianTree", "Node", "StaleNodeError"]
