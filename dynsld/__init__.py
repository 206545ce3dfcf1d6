"""Dynamic single-linkage dendrograms."""

from dynsld._api.forest_sld import DynSLD
from dynsld._api.graph_sld import GraphSLD
from dynsld._api.records import Change, CycleError, Edge
from dynsld._base.guard import compiled

__version__ = "0.1.0"
__all__ = ["Change", "CycleError", "DynSLD", "Edge", "GraphSLD", "__version__", "compiled"]
