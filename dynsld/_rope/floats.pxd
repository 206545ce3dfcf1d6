cimport cython
from libc.stdint cimport int64_t

from dynsld._rope.pages cimport Pages

cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class FloatAdder:
    cdef Pages pages
    cdef double amount
    cdef int64_t flip
    cdef int64_t[::1] bits
    cdef double[::1] real

    cdef void add_under(self, int page, int first, int last) noexcept nogil
    cdef void add_in_leaf(self, int page, int start, int stop) noexcept nogil


cdef int64_t mirrored(int64_t word) noexcept nogil
