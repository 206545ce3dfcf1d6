cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._seating cimport Seating
from cartesian.strings._suffixes cimport Suffixes

cdef int NONE, NEAR


@cython.final
cdef class Edit:
    cdef Suffixes suffixes
    cdef readonly Seating seating
    cdef readonly object new
    cdef readonly int start, stop, leaving, entering
    cdef int first

    cdef int first_unsafe(self) noexcept
    cdef bint is_safe(self, int start) noexcept
    @cython.locals(window=int64_t[::1], new=int64_t[::1], kept=int, reach=int)
    cdef int plan(self) except -1
    cdef void apply(self) noexcept
