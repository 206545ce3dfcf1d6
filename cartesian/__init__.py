"""Dynamic Cartesian trees: lists and mappings with range minima and nearest smaller values."""

from cartesian._dict.public import CartesianDict, MaxCartesianDict
from cartesian._tree.node import Node
from cartesian._tree.public import CartesianTree, MaxCartesianTree
from dynsld._base.checks import StaleNodeError

__all__ = [
    "CartesianDict",
    "CartesianTree",
    "MaxCartesianDict",
    "MaxCartesianTree",
    "Node",
    "StaleNodeError",
]
