cimport cython
from libc.stdint cimport int32_t

from dynsld._base.parallel cimport prefetch
from dynsld._forest.store cimport ForestStore
from dynsld._forest.union_find cimport UnionFind

cdef int NONE, _AHEAD


@cython.final
cdef class Rebuild:
    cdef ForestStore forest
    cdef UnionFind sets
    cdef int32_t[::1] order, added, crown

    cdef void commit(self) noexcept
    cdef void look_ahead(self, int i) noexcept nogil
