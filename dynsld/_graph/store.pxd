cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._dendrogram.nodes cimport Nodes
from dynsld._forest.adjacency cimport Adjacency
from dynsld._forest.batches cimport Links, cut_many
from dynsld._forest.forest cimport Forest

cdef int MAX_EDGES, NONE, SPANNING, SPARE, _FEW


cdef class GraphStore:
    cdef readonly Forest forest
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges

    cpdef int reserve_vertices(self, int64_t count) except -1
    cdef int reserve(self, int64_t extra) except -1
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef int in_forest(self, int e) noexcept
    cdef int in_graph(self, int x) noexcept
    cdef void restore_role(self, int e) noexcept
    cdef int exchange_one(self, int leaving, int entering) except -1
    @cython.locals(going=int32_t[::1], coming=int32_t[::1], links=Links, linked=bint)
    cdef int exchange(self, leaving, entering) except -1
    cdef int make_way(self, int cuts, int links) except -1
    @cython.locals(
        edge=int32_t[::1], u=int32_t[::1], v=int32_t[::1], key=int64_t[::1], age=int64_t[::1]
    )
    cdef Links links(self, entering)
    cdef bint try_batch(self, Links links) noexcept
    cdef void enter(self, int e) noexcept
