cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport leaf_of, node_of, opposite, port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, ahead, body, prefetch
from dynsld._dendrogram.spine_index cimport IndexPolicy, SpineIndex
from dynsld._dendrogram.spines cimport Rewiring
from dynsld._dendrogram.tree cimport Dendrogram, Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._edges.batch cimport BatchInsertion, BatchRemoval
from dynsld._forest.index cimport ForestIndex
from dynsld._forest.ledger cimport Ledger

cdef int AUTO, NONE, SOUND, MAX_EDGES, MAX_VERTICES
cdef int64_t ANY_AGE, HEAVIEST, _SHORT_CLIMB, _TOUCH_STEPS, _BUILD_STEPS, _RUN_STEPS
cdef int32_t[::1] _NO_IDS


@cython.final
cdef class ForestStore(Job):
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges
    cdef readonly IndexPolicy policy
    cdef readonly Dendrogram tree
    cdef Rewiring rewiring
    cdef readonly ForestIndex index
    cdef Ledger ledger
    cdef readonly SpineIndex spine_index
    cdef readonly int32_t[::1] marks
    cdef int32_t[::1] ids
    cdef int first_touch
    cdef int64_t wasted

    cdef void use_workers(self, int workers) noexcept
    cdef int reserve_vertices(self, int64_t count) except -1
    cdef int reserve(self, int64_t extra) except -1
    cpdef void refresh_index(self)
    cdef int64_t allowance(self) noexcept nogil
    cdef void prepare(self) noexcept
    cdef int clean_marks(self) except -1
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void restore_edge(self, int e, int u, int v) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef void move_port(self, int port, int v) noexcept nogil
    cdef void touch_edge(self, int e) noexcept nogil
    cdef void touch_around(self, int port) noexcept nogil
    cdef void add_edges(self, BatchInsertion insertion, int32_t[::1] ids) noexcept
    cdef void remove_edges(self, BatchRemoval removal) noexcept
    cdef void touch_edges(self, int32_t[::1] ids) noexcept nogil
    cdef void touch_listed_edge(self, int64_t i) noexcept nogil
    cdef void release_nodes(self, int32_t[::1] ids) noexcept nogil
    cdef void release_listed_node(self, int64_t i) noexcept nogil
    cdef int leaf_port(self, int e, int side) noexcept nogil
    cdef int lightest(self, int v) noexcept nogil
    cdef void prefetch_climb(self, int v) noexcept nogil
    cdef int root_of(self, int v) except? -1
    cdef int walk_or_catch_up(self, int x, int64_t key) except -2
    cdef int cluster_before(self, int v, int64_t key, int64_t age) noexcept nogil
    cdef int cluster_size(self, int v, int64_t key) noexcept nogil
    cdef int size_by_walking(self, int v, int64_t key) noexcept nogil
    cdef void forget_tree(self, int top, int64_t limit) noexcept nogil
    @cython.locals(count=int, done=int)
    cdef int list_subtree(self, int top, int64_t limit) noexcept nogil
    cdef int bottleneck(self, int u, int v) except -2
    cdef list walk_cluster(self, int v, int64_t key, int64_t limit)
    cdef inline int walk_up(self, int v, int64_t key, int64_t limit) noexcept nogil
    cdef list leaves(self, int top, int64_t limit)
