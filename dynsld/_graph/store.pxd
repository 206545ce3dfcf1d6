cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest
from dynsld._graph.shortlists cimport Shortlists
from dynsld._graph.spares cimport Spares

cdef int MAX_EDGES, NONE, SPANNING, SPARE, USELESS
cdef int64_t HEAVIEST


@cython.final
cdef class GraphStore:
    cdef Forest forest
    cdef Nodes nodes
    cdef Adjacency edges
    cdef readonly Shortlists shortlists
    cdef readonly Spares spares

    cdef int reserve_vertices(self, int64_t count) except -1
    cdef int reserve(self, int64_t extra) except -1
    cdef int64_t spare_count(self) noexcept
    cdef bint refuses(self, int u, int v) noexcept nogil
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef void rekey(self, int e, int64_t key) noexcept nogil
    cdef void file(self, int e) noexcept nogil
    cdef void unfile(self, int e) noexcept nogil
    cdef void promote(self, int e) noexcept nogil
    cdef void demote(self, int e) noexcept nogil
    cdef int in_forest(self, int e) noexcept
    cdef int in_graph(self, int x) noexcept
    cdef void admit(self, int e) noexcept
    cdef int replace(self, int gap, int e) except -1
    @cython.locals(going=int32_t[::1], coming=int32_t[::1], gone=int32_t[::1])
    cdef int exchange(self, leaving, entering, tuple described) except -1
