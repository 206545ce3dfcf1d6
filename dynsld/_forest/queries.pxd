cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport Job, body
from dynsld._forest.store cimport ForestStore


@cython.final
cdef class Queries(Job):
    cdef ForestStore store
    cdef const int32_t[::1] vertices, others
    cdef const int64_t[::1] keys
    cdef int32_t[::1] found
    cdef int lane_count

    cdef void find_bottleneck(self, int64_t i) noexcept nogil
    cdef void find_size(self, int64_t i) noexcept nogil
