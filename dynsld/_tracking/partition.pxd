cimport cython
from libc.stdint cimport int32_t, int64_t

cdef int NONE


@cython.final
cdef class Cluster:
    cdef readonly int64_t id
    cdef readonly int size
    cdef int first


@cython.final
cdef class Partition:
    cdef readonly dict clusters
    cdef list home
    cdef int32_t[::1] before, after
    cdef int64_t[::1] rank
    cdef public int64_t next_id
    cdef int64_t next_rank

    @cython.locals(v=int)
    cpdef int welcome(self, list vertices) except -1
    cdef Partition compacted(self, vertices)
    @cython.locals(cluster=Cluster)
    cpdef Cluster named(self, int64_t id)
    @cython.locals(vertex=int32_t[::1], id=int64_t[::1])
    cpdef int assign(self, vertices, ids) except -1
    @cython.locals(old=Cluster)
    cdef void move(self, int v, Cluster cluster) noexcept
    @cython.locals(cluster=Cluster)
    cdef Cluster cluster_of(self, int v)
    cpdef list members(self, Cluster cluster)
    cpdef int64_t rank_of(self, int v) noexcept
    @cython.locals(vertex=int32_t[::1], id=int64_t[::1])
    cpdef ids(self, vertices)
    @cython.locals(sound=bint)
    cpdef audit(self, vertices, labels)
