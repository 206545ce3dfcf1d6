cimport cython
from libc.math cimport asin, cos, fabs, sin, sqrt
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport blended, scrambled
from dynsld._base.keys cimport FloatCodec

cdef int NONE, COSINE, EUCLIDEAN, HAMMING, HAVERSINE, MANHATTAN
cdef int64_t _LOW_31, _CHUNK
cdef double _TINY, _MAGNIFIER


@cython.final
cdef class Sites:
    cdef readonly int64_t width
    cdef readonly int kind, count, live, held
    cdef double radius
    cdef readonly object rows
    cdef double[::1] flat
    cdef FloatCodec codec
    cdef readonly int32_t[::1] row, copies, hub, site, before
    cdef int32_t[::1] site_in_row, bucket, digest, chain, after

    @cython.locals(flat=double[::1], site_in_row=int32_t[::1], before=int32_t[::1],
                   after=int32_t[::1])
    cdef int reserve(self, int64_t extra, int64_t slots) except -1
    cdef int64_t capacity(self, int64_t needed) except -1
    @cython.locals(row=int32_t[::1], digest=int32_t[::1], chain=int32_t[::1], copies=int32_t[::1],
                   hub=int32_t[::1])
    cdef int grow_sites(self, int64_t size) except -1
    cdef int find_or_add(self, double[::1] points, int64_t i) noexcept
    @cython.locals(state=int64_t, bits=int64_t, mixed=int64_t)
    cdef int hash(self, double[::1] points, int64_t i, int64_t first, int64_t step) noexcept
    cdef bint is_at(self, int site, double[::1] points, int64_t i) noexcept
    cdef void file(self, int site) noexcept
    cdef void unfile(self, int site) noexcept
    cdef void move_to_row(self, int site, int row) noexcept
    cdef void attach(self, int slot, int site, int before) noexcept
    cdef void detach(self, int slot) noexcept
    cdef list members(self, int site)
    @cython.locals(slots=int32_t[::1])
    cpdef all_members(self)
    cdef double distance(self, double[::1] points, int64_t i, int site, double limit) noexcept
    cdef double squares(self, double[::1] points, int64_t a, int64_t b, double scale) noexcept
    @cython.locals(dot=double, first=double, second=double)
    cdef double cosine(self, double[::1] points, int64_t a, int64_t b) noexcept
    @cython.locals(count=int64_t, start=int64_t, k=int64_t)
    cdef double mismatches(self, double[::1] points, int64_t a, int64_t b, double limit) noexcept
    cdef void embed(self, double[::1] points, int64_t i, double[::1] out, int64_t j) noexcept


cdef double _haversine(double latitude, double longitude, double other,
                       double other_longitude) noexcept
