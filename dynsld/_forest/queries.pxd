cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport Job
from dynsld._forest.store cimport ForestStore

cdef int _BOTTLENECKS, _SIZES, _CROWNS, _MISSES_A_QUERY


@cython.final
cdef class Queries(Job):
    cdef ForestStore store
    cdef const int32_t[::1] vertices, others
    cdef const int64_t[::1] keys
    cdef int32_t[::1] found

    cdef answer(self, int phase)
