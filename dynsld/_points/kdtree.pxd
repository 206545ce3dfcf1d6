cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport scrambled
from dynsld._points.search cimport Index

cdef int NONE, COSINE, EUCLIDEAN, HAVERSINE, MANHATTAN, _ROOT
cdef int64_t _FILLED, _WITNESSES
cdef double inf, _TINY


@cython.final
cdef class KdTree(Index):
    cdef int kind, new_site
    cdef readonly int64_t width, depth, leaves, filled, room, witnesses, last_witness
    cdef double relative, absolute, reach
    cdef readonly int32_t[::1] count, member, leaf
    cdef int64_t[::1] label
    cdef double[::1] bound, box, image, query, witness, witness_reach

    cdef int64_t first(self, int64_t leaf) noexcept
    @cython.locals(members=int32_t[::1], images=double[::1])
    cdef int rebuild(self, int top, list sites) except -1
    cdef int divide(self, int node, int32_t[::1] members, double[::1] images) except -1
    cdef void enter(self, int node, int site, double[::1] images, int64_t i) noexcept
    cdef void store(self, int64_t j, int site, double[::1] images, int64_t i) noexcept
    cdef int64_t widest_axis(self, int node) noexcept
    @cython.locals(start=int64_t, stop=int64_t, i=int64_t, j=int64_t)
    cdef int64_t partition(self, int64_t axis, int32_t[::1] members, double[::1] images) noexcept
    cdef list members_under(self, int top, int height)
    cdef bint is_too_full(self, int node, int64_t height) noexcept
    cdef double separation_at(self, double distance) noexcept
    cdef double term(self, double difference) noexcept
    cdef double separation(self, int64_t i) noexcept
    cdef double box_separation(self, int node) noexcept
    cdef double distance(self, int64_t i, double separation) noexcept
    cdef int descend(self, int node, double separation) except -1
    cdef bint is_worth_entering(self, int node, double separation) noexcept
    cdef int search_leaf(self, int node) except -1
    cdef int try_edge(self, int64_t i, double separation, double leaf_bound) except -1
    cdef void add_witness(self, int64_t i, double weight) noexcept
    cdef bint is_hidden(self, double[::1] corners, int64_t start, int step,
                        double separation) noexcept
    @cython.locals(from_query=double, from_witness=double)
    cdef bint is_beyond(self, int64_t j, double[::1] corners, int64_t start, int step) noexcept
