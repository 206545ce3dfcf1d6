cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport first_of, pair_of, scrambled, second_of
from dynsld._points.sites cimport Sites


@cython.final
cdef class Neighbors:
    cdef Sites sites
    cdef int64_t[::1] start, stop, end
    cdef int32_t[::1] coming, other, weight
    cdef double[::1] distance, value
    cdef readonly int64_t used, waste

    cdef int grow(self, int capacity) except -1
    @cython.locals(code=int64_t[::1], distance=double[::1])
    cdef int add(self, pairs) except -1
    cdef int append(self, int site, int other, double distance) except -1
    @cython.locals(length=int64_t, room=int64_t)
    cdef int make_room(self, int site) except -1
    cdef void abandon(self, int site) noexcept
    @cython.locals(stop=int64_t)
    cdef void move(self, int site, int64_t start) noexcept
    cdef int reserve(self, int64_t extra) except -1
    @cython.locals(count=int64_t, total=int64_t)
    cdef double reach(self, int site, int32_t[::1] copies, int wanted) except -1
    @cython.locals(below=int, upto=int, kept=int, pivot=double, value=double)
    cdef double select(self, int count, int wanted) noexcept
    @cython.locals(number=int32_t[::1], code=int64_t[::1], distance=double[::1], count=int64_t)
    cdef pairs_among(self, uint8_t[::1] kept)
