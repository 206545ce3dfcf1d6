cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport Job
from dynsld._forest.store cimport ForestStore

cdef int NONE, _BOTTLENECKS, _SIZES, _ROOTS, _MISSES_A_QUERY
cdef int64_t _ANY_AGE


cdef class ForestReader(ForestStore):
    cpdef int64_t key(self, int e) noexcept
    cpdef int64_t age(self, int e) noexcept
    cpdef int parent(self, int e) noexcept
    cpdef int child(self, int port) noexcept
    cpdef int lightest(self, int v) noexcept
    cpdef int root(self, int v) except -2
    cdef int crown(self, int v) noexcept nogil
    cpdef bint connected(self, int u, int v) except -1
    cpdef int bottleneck(self, int u, int v) except -2
    cdef int find_bottleneck(self, int u, int v) noexcept nogil
    cpdef int cluster_top(self, int v, int64_t key) noexcept
    cpdef int cluster_size(self, int v, int64_t key) except -1
    cdef int find_cluster_size(self, int v, int64_t key) noexcept nogil
    @cython.locals(job=_Queries)
    cpdef bottleneck_many(self, us, vs)
    @cython.locals(job=_Queries)
    cpdef cluster_size_many(self, vertices, keys)
    cpdef crown_many(self, vertices)


@cython.final
cdef class _Queries(Job):
    cdef ForestReader forest
    cdef const int32_t[::1] vertices, others
    cdef const int64_t[::1] keys
    cdef int32_t[::1] found

    cdef answer(self, int phase)
