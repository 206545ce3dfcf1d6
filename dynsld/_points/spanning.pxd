cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite, pair_of
from dynsld._base.parallel cimport prefetch
from dynsld._forest.forest cimport Forest
from dynsld._points.neighbors cimport Heap, Neighbors
from dynsld._points.search cimport Index
from dynsld._points.sites cimport Sites
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _FOREST_EDGE, _OTHER_EDGE, _SEARCH, _SITE_BITS, _MOST_SEARCHES
cdef double inf


@cython.final
cdef class Boruvka:
    cdef Index index
    cdef Neighbors lists
    cdef UnionFind sets
    cdef int count, largest
    cdef int32_t[::1] order, passed, target, u, v, size, asking, rows
    cdef double[::1] floor, best, least_floor

    cdef void run(self, Heap edges)
    @cython.locals(tree=int)
    cdef void label_trees(self) noexcept
    cdef void read_list(self, int site) noexcept
    cdef void offer(self, int site, int other, double weight) noexcept
    @cython.locals(sure=int, unsure=int)
    cdef tuple count_trees(self)
    cdef bint needs_search(self, int site) noexcept
    cdef int search_all(self) except -1
    cdef int search_from(self, int site) except -1
    cdef int merge(self, Heap edges) except -1


@cython.final
cdef class Side:
    cdef Heap heap
    cdef int32_t[::1] member
    cdef int64_t label, work
    cdef int count, spread, listed, announced, batch
    cdef double level

    cdef int start(self, int64_t label, double level, int sites) except -1
    cdef int push(self, double weight, int64_t kind, int site, int other) except -1


@cython.final
cdef class Replacement:
    cdef Index index
    cdef Neighbors lists
    cdef Sites sites
    cdef Forest forest
    cdef Side left, right
    cdef int32_t[::1] asking, rows
    cdef int edge, u, v
    cdef double former, weight

    cdef int64_t run(self, Forest forest, int e, double limit, int64_t allowance) except -1
    cdef bint step(self, Side side) except -1
    cdef void join(self, Side side, int site) noexcept
    cdef void prefetch_forest(self, Side side) noexcept
    cdef int read_forest(self, Side side, int site) except -1
    cdef void read_list(self, Side side, int site)
    @cython.locals(mask=int64_t)
    cdef void follow(self, Side side)
    cdef bint consider(self, int site, int other, double weight) except -1
    @cython.locals(site=int)
    cdef int search(self, Side side) except -1
    cdef int search_from(self, Side side, int site) except -1
