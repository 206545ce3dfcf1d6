cimport cython

from dynsld._api.core cimport Core
from dynsld._graph.graph cimport Graph

cdef int NONE


@cython.final
cdef class GraphCore(Core):
    cdef readonly Graph graph
