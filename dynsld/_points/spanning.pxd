cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, node_of, opposite, pair_of, port_of, second_of
from dynsld._base.parallel cimport prefetch
from dynsld._forest.forest cimport Forest
from dynsld._points.neighbors cimport Heap, Neighbors
from dynsld._points.search cimport Index
from dynsld._points.sites cimport Sites
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, REACHABILITY
cdef int64_t _SEARCH, _MOST_SEARCHES, _LONG_WALK
cdef double inf


@cython.final
cdef class Boruvka:
    cdef Index index
    cdef Neighbors lists
    cdef UnionFind sets
    cdef int count, largest
    cdef int32_t[::1] passed, target, size
    cdef int64_t[::1] ends
    cdef double[::1] floor, best, least_floor

    cdef int run(self, Heap edges) except -1
    @cython.locals(tree=int)
    cdef void label_trees(self) noexcept
    cdef void read_list(self, int site) noexcept
    cdef void offer(self, int site, int other, double weight) noexcept
    cdef int merge(self, Heap edges) except -1
    @cython.locals(site=int, i=int)
    cdef int search_all(self, list order) except -1


@cython.final
cdef class Side:
    cdef Heap heap
    cdef int32_t[::1] member
    cdef int64_t label, work, least_work
    cdef int count, spread, listed, announced, batch
    cdef double level

    cdef void start(self, int64_t label, double level) noexcept


@cython.final
cdef class Replacement:
    cdef Index index
    cdef Neighbors lists
    cdef Sites sites
    cdef Forest forest
    cdef Side left, right
    cdef int edge, u, v
    cdef double former, weight

    cdef int64_t run(self, Forest forest, int e, double limit, int64_t allowance) except -1
    cdef bint step(self, Side side) except -1
    cdef void join(self, Side side, int site) noexcept
    cdef void prefetch_forest(self, Side side) noexcept
    cdef int read_forest(self, Side side, int site) except -1
    cdef void read_list(self, Side side, int site)
    cdef void follow(self, Side side)
    cdef bint consider(self, int site, int other, double weight) except -1
    @cython.locals(site=int, i=int)
    cdef int search(self, Side side) except -1
