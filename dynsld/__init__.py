"""Dynamic single-linkage dendrograms."""

from importlib import import_module
from typing import TYPE_CHECKING

from dynsld._base.guard import compiled

__version__ = "0.1.0"
__all__ = [
    "Change",
    "ClusterEvent",
    "ClusterTracker",
    "CycleError",
    "DataWarning",
    "DynSLD",
    "Edge",
    "GraphSLD",
    "Node",
    "PointSLD",
    "StaleNodeError",
    "__version__",
    "compiled",
]

# `cartesian` imports this package for its lower layers, and should not load the rest.
_MODULES = {
    "Change": "_api.records",
    "ClusterEvent": "_api.records",
    "ClusterTracker": "_api.tracker",
    "CycleError": "_api.records",
    "DataWarning": "_data",
    "DynSLD": "_api.edge_clustering",
    "Edge": "_api.records",
    "GraphSLD": "_api.edge_clustering",
    "Node": "_api.nodes",
    "PointSLD": "_api.point_sld",
    "StaleNodeError": "_base.checks",
}

if TYPE_CHECKING:
    from dynsld._api.edge_clustering import DynSLD, GraphSLD
    from dynsld._api.nodes import Node
    from dynsld._api.point_sld import PointSLD
    from dynsld._api.records import Change, ClusterEvent, CycleError, Edge
    from dynsld._api.tracker import ClusterTracker
    from dynsld._base.checks import StaleNodeError
    from dynsld._data import DataWarning
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'dynsld' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"dynsld.{_MODULES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
