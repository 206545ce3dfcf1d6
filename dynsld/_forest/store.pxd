cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport leaf_of, node_of, opposite, port_of, side_of, vertex_of
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.spine_index cimport RentedIndex
from dynsld._dendrogram.spines cimport Rewiring
from dynsld._dendrogram.tree cimport Dendrogram, Journal, Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.index cimport ForestIndex

cdef int NONE, MAX_EDGES, MAX_VERTICES
cdef int64_t ANY_AGE

cdef struct Entry:
    int64_t key
    int64_t age
    int32_t u
    int32_t v
    int32_t edge
    int32_t live


@cython.final
cdef class Ledger:
    cdef Dendrogram tree
    cdef Nodes nodes
    cdef Adjacency edges
    cdef Journal journal
    cdef Entry[::1] entry
    cdef int32_t[::1] line
    cdef int count
    cdef bint open

    cdef int watch(self, bint edges, bint parents) except -1
    cdef int make_room(self) except -1
    cdef void keep(self, int e) noexcept nogil
    cdef void clear(self) noexcept
    cdef tuple crossings(self, int64_t key)
    @cython.locals(e=int, parent=int)
    cdef tuple states(self)
    cdef dict former_parents(self)
    cdef int parent(self, int e) noexcept
    cdef int64_t age(self, int e) noexcept
    cdef int64_t former_age(self, int e) noexcept


@cython.final
cdef class ForestStore:
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges
    cdef readonly RentedIndex rental
    cdef readonly Dendrogram tree
    cdef Rewiring rewiring
    cdef readonly ForestIndex index
    cdef Ledger ledger
    cdef readonly int workers
    cdef readonly int32_t[::1] marks

    cdef void use_workers(self, int workers) noexcept
    cdef int reserve_vertices(self, int64_t count) except -1
    cdef int reserve(self, int64_t extra) except -1
    cpdef int refresh_index(self) except -1
    cdef void prepare(self) noexcept
    cdef int clean_marks(self) except -1
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void restore_edge(self, int e, int u, int v) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef void move_port(self, int port, int v) noexcept nogil
    cdef void touch_edge(self, int e) noexcept nogil
    cdef void touch_around(self, int port) noexcept nogil
    cdef int leaf_port(self, int e, int side) noexcept nogil
    cdef int lightest(self, int v) noexcept nogil
    cdef void expect_climb(self, int v) noexcept nogil
    cdef int crown(self, int v) noexcept nogil
    cdef int cluster_before(self, int v, int64_t key, int64_t age) noexcept nogil
    cdef int cluster_size(self, int v, int64_t key) noexcept nogil
    cdef list walk_cluster(self, int v, int64_t key, int64_t limit)
    cdef list leaves(self, int top, int64_t limit)
