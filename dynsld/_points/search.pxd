cimport cython
from libc.math cimport fabs, sqrt
from libc.stdint cimport int32_t, int64_t

from dynsld._points.neighbors cimport Heap, Neighbors
from dynsld._points.sites cimport Sites

cdef int NONE, COSINE, PLAIN, REACHABILITY
cdef int64_t _TILE, _MOST_ROWS
cdef double inf, _EPSILON
cdef float[:, ::1] _NO_TILE


cdef class Index:
    cdef readonly object metric
    cdef readonly Neighbors lists
    cdef readonly Sites sites
    cdef readonly Heap found
    cdef bint built
    cdef readonly int64_t searches, measured
    cdef double[::1] points
    cdef list which
    cdef float[:, ::1] tile
    cdef int64_t tile_start, tile_stop, at, wanted, excluded, rule, skipped
    cdef double radius, limit

    cdef int64_t cost(self, int64_t count) except -1
    cdef int build(self, list sites) except -1
    cdef int add(self, int site) except -1
    cdef int discard(self, int site) except -1
    cdef void bound_changed(self, int site) noexcept
    cdef void label_changed(self, int site) noexcept
    cdef list order(self)
    cdef int focus(self, int64_t i) except -1
    cdef int search(self) except -1
    cdef int edges_of(self, int site) except -1
    cdef int prepare(self) except -1
    cpdef void begin(self, double[::1] points, list which) noexcept
    cpdef void end(self) noexcept
    cpdef int aim(self, int64_t i) except -1
    cpdef int find(self, int rule, int64_t wanted, int skipped, int64_t label,
                   double limit) except -1
    @cython.final
    cdef bint admits(self, int site, double distance) noexcept
    cdef void take(self, int site, double distance)
    cdef double measure(self, int site) noexcept


cdef class Scan(Index):
    cdef int32_t[::1] near
    cdef double[::1] lower
    cdef int count

    cdef int scan(self, int64_t i) except -1
    @cython.final
    cdef void note(self, int site, double lower) noexcept
    cdef double exact(self, int site) noexcept
    cdef double upper(self, int site) noexcept
    @cython.final
    cdef bint has_detour(self, int site, int other) noexcept


@cython.final
cdef class FunctionScan(Scan):
    cdef object rows
    cdef int32_t[::1] row, site_in_row
    cdef double[::1] distance
    cdef int used

    cdef int write(self, int row, int site) except -1


@cython.final
cdef class ProductScan(Scan):
    cdef object images
    cdef float[::1] single
    cdef double[::1] image, origin, square, tile_square
    cdef double own_square
    cdef int columns

    cdef double write_image(self, double[::1] points, int64_t i, float[::1] out, int64_t j) noexcept
    @cython.locals(out=float[::1])
    cdef int multiply(self, int64_t start) except -1
    cdef double margin(self, int site) noexcept
    cdef double distance_at(self, double square) noexcept


@cython.final
cdef class HashScan(Scan):
    cdef int64_t groups
    cdef int64_t[::1] chain, bucket, seen

    cdef int64_t bucket_of(self, double[::1] points, int64_t i, int64_t group) noexcept
    cdef void visit(self, int site) noexcept
