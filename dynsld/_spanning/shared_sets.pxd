cimport cython
from libc.stdint cimport int32_t

from dynsld._base.parallel cimport atomic_load, atomic_replace, atomic_store, prefetch


@cython.final
cdef class SharedSets:
    cdef int32_t[::1] word

    cdef int find(self, int x) noexcept nogil
    cdef void expect(self, int later, int sooner) noexcept nogil
    cdef bint unite(self, int a, int b) noexcept nogil
