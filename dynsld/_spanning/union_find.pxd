cimport cython
from libc.stdint cimport int32_t

from dynsld._base.parallel cimport ahead, atomic_load, atomic_replace, atomic_store, prefetch

cdef int NONE


@cython.final
cdef class UnionFind:
    cdef int32_t[::1] word
    cdef bint shared

    cdef int find(self, int x) noexcept nogil
    cdef void prefetch_finds(self, int later, int sooner) noexcept nogil
    cdef bint unite(self, int a, int b) noexcept nogil
    cpdef int first_cycle(self, int32_t[:] u, int32_t[:] v) except -2
