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
    "DynSLD",
    "Edge",
    "GraphSLD",
    "__version__",
    "compiled",
]

# `cartesian` imports this package for its lower layers, and should not load the rest.
_MODULES = {
    "Change": "records",
    "ClusterEvent": "records",
    "ClusterTracker": "tracker",
    "CycleError": "records",
    "DynSLD": "forest_sld",
    "Edge": "records",
    "GraphSLD": "graph_sld",
}

if TYPE_CHECKING:
    from dynsld._api.forest_sld import DynSLD
    from dynsld._api.graph_sld import GraphSLD
    from dynsld._api.records import Change, ClusterEvent, CycleError, Edge
    from dynsld._api.tracker import ClusterTracker
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'dynsld' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"dynsld._api.{_MODULES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
