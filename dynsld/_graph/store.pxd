cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest

cdef int MAX_EDGES, NONE, SPANNING, SPARE, USELESS


@cython.final
cdef class GraphStore:
    cdef Forest forest
    cdef Nodes nodes
    cdef Adjacency edges

    cdef int reserve(self, int64_t extra) except -1
    cdef bint refuses(self, int u, int v) noexcept nogil
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef int in_forest(self, int e) noexcept
    cdef int in_graph(self, int x) noexcept
    cdef void admit(self, int e) noexcept
    cdef void demote(self, int e) noexcept
    cdef int replace(self, int gap, int e) except -1
    @cython.locals(going=int32_t[::1], coming=int32_t[::1], gone=int32_t[::1])
    cdef int exchange(self, leaving, entering, tuple described) except -1
