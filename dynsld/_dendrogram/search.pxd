from libc.stdint cimport int64_t


cdef class SpineSearch:
    cdef readonly bint usable

    cdef void touch(self, int x) noexcept nogil
    cdef void charge(self, int64_t steps) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t tie, int barred) noexcept nogil
    cdef int top(self, int x) noexcept nogil
