cimport cython
from libc.stdint cimport int32_t

cdef int NONE


@cython.final
cdef class UnionFind:
    cdef int32_t[::1] above

    cdef int find(self, int x) noexcept nogil
    cdef int unite(self, int a, int b) noexcept nogil
    @cython.locals(u=int32_t[::1], v=int32_t[::1])
    cpdef int first_cycle(self, us, vs) except -2
