cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._forest.rebuild cimport Rebuild
from dynsld._graph.store cimport GraphStore

cdef int NONE, SPANNING, SPARE


cdef class SpanningForest(GraphStore):
    cdef void admit(self, int e) noexcept
    cdef int cluster_before(self, int v, int64_t key, int64_t age) noexcept nogil
    cdef void evict(self, int x) noexcept
    cdef int replace(self, int x, int e) except -1
    @cython.locals(
        going=int32_t[::1], coming=int32_t[::1], u=int32_t[::1], v=int32_t[::1],
        key=int64_t[::1], age=int64_t[::1],
    )
    cdef int rebuild(self, leaving, entering) except -1
