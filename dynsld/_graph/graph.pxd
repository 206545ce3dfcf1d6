cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport CountingSort, Job, ahead, body, far_ahead, prefetch
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest
from dynsld._graph.replacement cimport ReplacementSearch
from dynsld._spanning.minimum cimport Boruvka

cdef int MAX_EDGES, NONE, NON_TREE, SPANNING, UNDECIDED, USELESS
cdef int64_t HEAVIEST, FEW, _LINKS_A_SWAP


@cython.final
cdef class Graph(Engine):
    cdef readonly Forest forest
    cdef readonly ReplacementSearch search
    cdef readonly int64_t scans

    cdef int reserve(self, int64_t extra) except -1
    cdef bint refuses(self, int u, int v) noexcept nogil
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef void store_key(self, int e, int64_t key) noexcept nogil
    cdef bint is_spanning(self, int e) noexcept nogil
    cdef void mark_spanning(self, int e) noexcept nogil
    cdef void mark_non_tree(self, int e) noexcept nogil
    cdef int in_forest(self, int e) noexcept
    cdef int in_graph(self, int x) noexcept
    cdef void push_out(self, int old, int e) noexcept
    cdef int times_left(self, int x) noexcept
    @cython.locals(mine=int32_t[::1], theirs=int32_t[::1])
    cdef int copy_times_left(self, Engine other) except -1
    cdef void admit(self, int e) noexcept
    cdef int admit_each(self, int32_t[::1] edge) except -1
    cdef void replace(self, int old, int e)
    @cython.locals(going=int32_t[::1], coming=int32_t[::1], gone=int32_t[::1])
    cdef int exchange(self, leaving, entering) except -1
    @cython.locals(tree=int32_t[::1], across=int32_t[::1], count=int32_t, apart=bint)
    cdef scan(self)
    cdef int find_replacement(self, int e, int64_t old_key) except -2
    cdef void link_by_boruvka(self, BatchLinks insertion, batch)
    @cython.locals(spanning=int32_t[::1], count=int)
    cdef int cut_or_restore(self, int32_t[::1] edge, int64_t[::1] old_key) except -1
    cdef void cut_spanning(self, int32_t[::1] edge, int count)
    @cython.locals(going=int32_t[::1], coming=int32_t[::1])
    cdef void cut_by_scan(self, int32_t[::1] edge, int start, int stop)


@cython.final
cdef class BatchLinks(Job):
    cdef Graph graph
    cdef Boruvka trees
    cdef int32_t[::1] u, v, added
    cdef int64_t[::1] key, age
    cdef int count, refused

    cdef int add_edges_while_growing(self, Boruvka trees) except -1
    cdef void add_or_grow(self, int64_t task) noexcept nogil
    cdef void add_edges(self) noexcept nogil
    cdef void prefetch_rows(self, int u, int v) noexcept nogil
    cdef void undo(self) noexcept nogil


@cython.locals(low=int32_t[::1], high=int32_t[::1], key=int64_t[::1], rows=int32_t[::1],
               kept=uint8_t[::1], best=int32_t[::1], is_repeat=bint, by_low=CountingSort)
cpdef lightest_rows(us, vs, keys, int count)
