cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._dendrogram.nodes cimport Nodes
from dynsld._forest.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest

cdef int MAX_EDGES, NONE, SPARE


@cython.locals(
    edge=int32_t[::1], u=int32_t[::1], v=int32_t[::1], key=int64_t[::1], age=int64_t[::1]
)
cpdef tuple describe(Nodes nodes, Adjacency edges, chosen)


cdef class GraphStore:
    cdef readonly Forest forest
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges

    cpdef int reserve_vertices(self, int64_t count) except -1
    cdef int reserve(self, int64_t extra) except -1
    cdef bint refuses(self, int u, int v) noexcept nogil
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef int in_forest(self, int e) noexcept
    cdef int in_graph(self, int x) noexcept
