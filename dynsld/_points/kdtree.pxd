cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport scrambled
from dynsld._points.neighbors cimport Heap
from dynsld._points.search cimport Index

cdef int NONE, COSINE, EUCLIDEAN, HAVERSINE, MANHATTAN, _ROOT
cdef int64_t _LEAF, _FILLED, _DEEPEST, _WITNESSES
cdef double inf, _TINY


@cython.final
cdef class KdTree(Index):
    cdef int kind
    cdef int64_t width, nodes, pages, witnesses, last_witness
    cdef double relative, absolute, reach
    cdef Heap queue
    cdef list free_pairs, free_pages
    cdef readonly int32_t[::1] parent, leaf
    cdef int32_t[::1] child, count, axis, member, stack
    cdef int64_t[::1] label
    cdef double[::1] split, bound, box, image, query, stacked_separation, witness, witness_reach

    @cython.locals(members=int32_t[::1], images=double[::1])
    cdef int build_from_sites(self) except -1
    cdef int reserve(self, int64_t extra) except -1
    @cython.locals(node=int, child=int, start=int64_t, stop=int64_t, waiting=list, branches=list)
    cdef int build_subtree(self, int top, int32_t[::1] members, double[::1] images) except -1
    @cython.locals(page=int)
    cdef int make_leaf(self, int node, int32_t[::1] members, double[::1] images,
                       int64_t start) except -1
    cdef void enclose(self, int node, double[::1] images, int64_t start, int64_t stop) noexcept
    @cython.locals(axis=int64_t)
    cdef int64_t partition(self, int node, int32_t[::1] members, double[::1] images, int64_t start,
                           int64_t stop) noexcept
    cdef void summarize(self, int node) noexcept
    cdef void summarize_upwards(self, int node) noexcept
    @cython.locals(node=int, waiting=list)
    cdef list subtree(self, int top)
    @cython.locals(members=int32_t[::1], node=int, count=int64_t)
    cdef members_under(self, int top)
    @cython.locals(members=int32_t[::1], images=double[::1], node=int, count=int64_t)
    cdef int rebuild(self, int top) except -1
    cdef double separation_at(self, double distance) noexcept
    cdef double term(self, double difference) noexcept
    cdef double separation(self, int64_t i) noexcept
    cdef double box_separation(self, int node) noexcept
    cdef double distance(self, int64_t i, double separation) noexcept
    cdef bint is_worth_entering(self, int node, double separation) noexcept
    cdef int search_leaf(self, int node) except -1
    cdef int list_far_edges(self, int site, int node) except -1
    cdef void add_witness(self, int64_t i, double weight) noexcept
    cdef bint is_hidden(self, double[::1] corners, int64_t start, int step,
                        double separation) noexcept
    @cython.locals(from_query=double, from_witness=double)
    cdef bint is_beyond(self, int64_t j, double[::1] corners, int64_t start, int step) noexcept
