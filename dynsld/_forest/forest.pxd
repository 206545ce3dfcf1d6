cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport leaf_of, node_of, opposite, port_of, vertex_of
from dynsld._edges.engine cimport Engine
from dynsld._forest.costs cimport Costs
from dynsld._forest.cutter cimport Cutter
from dynsld._forest.ledger cimport Ledger
from dynsld._forest.linker cimport Linker
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.minimum cimport Boruvka
from dynsld._spanning.union_find cimport UnionFind

cdef int MAX_VERTICES, NONE
cdef int64_t ANY_AGE, LIGHTEST


@cython.final
cdef class Forest(Engine):
    cdef int strategy
    cdef readonly ForestStore store
    cdef Ledger ledger
    cdef Costs costs
    cdef Linker linker
    cdef UnionFind trees
    cdef readonly Cutter cutter

    cpdef void use_workers(self, int workers) noexcept
    cdef void defer(self, error) noexcept
    cpdef void resume(self)
    cdef int reserve(self, int64_t count) except -1
    cdef bint prefers_rebuild(self, int64_t count) noexcept
    cdef int admit(self, int u, int v, int64_t key, int64_t age) noexcept
    cdef void replace(self, int e, int u, int v, int64_t key, int64_t age)
    @cython.locals(moved=int32_t[::1])
    cdef int split_vertex(self, int v, int fresh, ports, int64_t key, int64_t age) except -1
    cdef void contract(self, int port) noexcept
    cdef int exchange(self, leaving, tuple entering) except -1
    cpdef int parent(self, int e) noexcept
    cdef int above(self, int x) noexcept
    cdef int below(self, int port) noexcept
    cdef bint has_age(self, int e, int64_t age) noexcept
    cdef int size(self, int x) except -1
    cdef list members(self, int x)
    cdef list spine(self, int v)
    cdef int root(self, int v) except -2
    cpdef bint connected(self, int u, int v) except -1
    cdef int bottleneck(self, int u, int v) except -2
    cpdef bint separates(self, int e, int u, int v) except -1
    cdef bint same_cluster(self, int u, int v, int64_t key) except -1
    cdef list cluster(self, int v, int64_t key, int64_t limit)
    cdef int cluster_top(self, int v, int64_t key) except? -1
    cdef list large_clusters(self, int64_t key, int min_size)
    @cython.locals(vertex=int32_t[::1])
    cdef list lone_leaves(self, vertices, int64_t key)
    cpdef int cluster_size(self, int v, int64_t key) except -1


@cython.locals(u=int32_t[::1], v=int32_t[::1], key=int64_t[::1], age=int64_t[::1])
cpdef offer_many(Forest forest, tuple batch, int vertices)
