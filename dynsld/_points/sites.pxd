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
    cdef readonly int kind, count, live, points
    cdef readonly object rows
    cdef readonly double[::1] flat, cosines
    cdef double last_latitude, last_cosine
    cdef FloatCodec codec
    cdef readonly int32_t[::1] copies, hub, site, before, after, table

    @cython.locals(before=int32_t[::1], after=int32_t[::1])
    cpdef void reserve(self, int64_t slots)
    cdef int64_t probe(self, double[::1] points, int64_t i) noexcept
    @cython.locals(total=int64_t, bits=int64_t, mixed=int64_t)
    cdef int hash(self, double[::1] points, int64_t i, int64_t first, int64_t step) noexcept
    cdef bint is_at(self, int site, double[::1] points, int64_t i) noexcept
    cdef int put(self, int slot, double[::1] points, int64_t i) noexcept
    cpdef void put_many(self, int32_t[::1] slots, double[::1] points, int32_t[::1] rows)
    cdef void put_back(self, int slot, int site, int before, int hub) noexcept
    cdef void attach(self, int slot, int site, int before) noexcept
    cdef void detach(self, int slot) noexcept
    cpdef tuple changes(self, int32_t[::1] slots, double[::1] points)
    @cython.locals(site=int)
    cpdef list members(self, list sites)
    cpdef list living(self)
    cdef double distance(self, double[::1] points, int64_t i, int site, double limit) noexcept
    cdef double squares(self, double[::1] points, int64_t a, int64_t b, double scale) noexcept
    @cython.locals(dot=double, first=double, second=double)
    cdef double cosine(self, double[::1] points, int64_t a, int64_t b) noexcept
    cdef double haversine(self, double latitude, double longitude, int site) noexcept
    @cython.locals(count=int64_t, start=int64_t, k=int64_t)
    cdef double mismatches(self, double[::1] points, int64_t a, int64_t b, double limit) noexcept
    cdef void embed(self, double[::1] points, int64_t i, double[::1] out, int64_t j) noexcept
