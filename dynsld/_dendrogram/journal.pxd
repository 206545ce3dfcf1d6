cimport cython
from libc.stdint cimport int32_t, uint8_t


@cython.final
cdef class Journal:
    cdef uint8_t[::1] noted
    cdef int32_t[::1] moved, parent
    cdef int count

    cdef int grow(self, int capacity) except -1
    cdef void note(self, int x, int parent) noexcept nogil
    cdef void clear(self) noexcept nogil
