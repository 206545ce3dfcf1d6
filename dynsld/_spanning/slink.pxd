cimport cython
from libc.stdint cimport int32_t, int64_t

cdef int64_t _NO_PAIR


@cython.final
cdef class Slink:
    cdef int64_t size
    cdef int32_t[::1] leader
    cdef double[::1] weight, reach
    cdef int64_t[::1] pair, via

    @cython.locals(other=int64_t)
    cpdef add(self, int64_t point, distances)
    cdef inline void correct_leader(self, int64_t other, int64_t previous) noexcept nogil
    cdef inline void pass_on(self, int64_t other, int64_t point) noexcept nogil


cdef bint precedes(double weight, int64_t pair, double other_weight, int64_t other_pair) noexcept nogil
