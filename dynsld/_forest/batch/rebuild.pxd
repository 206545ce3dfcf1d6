cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of
from dynsld._base.parallel cimport prefetch
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _AHEAD, _TOUCHES


@cython.final
cdef class Rebuild:
    cdef ForestStore store
    cdef object kept
    cdef UnionFind sets
    cdef int32_t[::1] leaving, order, u, v, crown
    cdef int64_t[::1] key, age

    cdef void commit(self) noexcept
    cdef void remove_leaving(self) noexcept
    cdef void add_entering(self) noexcept
    cdef void wire(self) noexcept
    cdef void look_ahead(self, int i) noexcept nogil
