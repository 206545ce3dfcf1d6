cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from dynsld._points.neighbors cimport Heap, Neighbors
from dynsld._points.sites cimport Sites

cdef int NONE, COSINE, FUNCTION, _PLAIN, _REACHABILITY, _CORES, _COVERING, _ANYWHERE
cdef int64_t _TILE, _MOST_ROWS
cdef double inf, _FINITE, _EPSILON


cdef class Index:
    cdef object metric
    cdef readonly Neighbors lists
    cdef readonly Sites sites
    cdef Heap found
    cdef bint built, is_covering
    cdef readonly int64_t searches, measured
    cdef double[::1] points
    cdef int32_t[::1] which
    cdef int64_t planned, block_start, block_stop, at, wanted, excluded
    cdef int rule, skipped
    cdef double radius, limit

    cdef int64_t cost(self, int64_t count) except -1
    cdef int build(self) except -1
    cdef void add(self, int site)
    cdef void discard(self, int site) noexcept
    cdef void bound_changed(self, int site) noexcept
    cdef void label_changed(self, int site) noexcept
    cdef order(self)
    cdef int focus(self, int64_t i) except -1
    cdef int search(self) except -1
    cdef int far_edges(self, int site) except -1
    cdef void begin(self, double[::1] points, int32_t[::1] which, int64_t count) noexcept
    cdef void end(self) noexcept
    cdef int prepare(self) except -1
    cdef int aim(self, int64_t i) except -1
    cdef int nearest(self, int64_t count, int skipped) except -1
    cdef int covering(self, int site) except -1
    cdef int nearest_outside(self, int64_t label, double limit) except -1
    cdef int nearest_core(self, bint by_reachability) except -1
    @cython.final
    cdef int run(self, int rule, int64_t wanted, int skipped, int64_t label, double limit) except -1
    @cython.final
    cdef bint admits(self, int site, double distance) noexcept
    cdef int take(self, int site, double distance) except -1
    cdef double measure(self, int site) noexcept


cdef class Scan(Index):
    cdef int32_t[::1] near
    cdef double[::1] lower
    cdef int count

    @cython.locals(distance=double[::1])
    cdef void scan(self, int64_t i)
    @cython.final
    cdef void note(self, int site, double lower) noexcept
    cdef double exact(self, int site) noexcept
    cdef double upper(self, int site) noexcept
    @cython.final
    cdef bint has_detour(self, int site, int other) noexcept


@cython.final
cdef class ProductScan(Scan):
    cdef object images
    cdef float[::1] single, product, no_product
    cdef double[::1] image, origin, square, block_square
    cdef double own_square
    cdef int64_t columns

    cdef double write_image(self, double[::1] points, int64_t i, float[::1] out, int64_t j) noexcept
    @cython.locals(out=float[::1], count=int64_t)
    cdef int multiply(self, int64_t start) except -1
    cdef double margin(self, int row) noexcept
    cdef double distance_at(self, double square) noexcept


@cython.final
cdef class HashScan(Scan):
    cdef int64_t groups, steps
    cdef int64_t[::1] chain, bucket

    cdef int64_t bucket_of(self, double[::1] points, int64_t i, int64_t group) noexcept
    @cython.locals(count=int, previous=int64_t)
    cdef int gather(self) noexcept
