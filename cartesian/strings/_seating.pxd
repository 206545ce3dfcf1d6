cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._suffixes cimport Suffixes
from cartesian.strings._text cimport Text
from dynsld._path.path cimport Path

cdef int NONE, NEAR, _SCANNED
cdef int64_t FIRST_END


@cython.final
cdef class Seating:
    cdef Suffixes suffixes
    cdef Text text
    cdef Path order
    cdef int64_t[::1] window
    cdef int32_t[::1] match
    cdef int border, offset, tail, neighbor, side, shared
    cdef bint lower
    cdef readonly int64_t steps

    cdef void match_border(self) noexcept
    cdef void find(self, int offset, int tail) noexcept
    cdef bint follow_tail(self) noexcept
    cdef void sit_by(self, int tail, int side, int shared) noexcept
    cdef void bisect(self) noexcept
    cdef bint comes_before(self, int other) noexcept
    cdef int shared_with(self, int other) noexcept
    cdef int read_along(self, int other) noexcept
    cdef int rank_of(self, int suffix) noexcept
