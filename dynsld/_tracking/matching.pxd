cimport cython
from libc.stdint cimport int64_t

from dynsld._tracking.partition cimport Cluster, Partition

cdef int64_t _UNLISTED


@cython.final
cdef class Sets:
    cdef dict above

    cdef find(self, item)
    cdef int unite(self, a, b) except -1


@cython.final
cdef class Group:
    cdef Cluster cluster
    cdef int64_t rank
    cdef int sources, most


@cython.final
cdef class Piece:
    cdef Cluster old
    cdef Group group
    cdef int count
    cdef list listed


@cython.final
cdef class Matching:
    cdef Partition partition
    cdef list pieces, departures, gone, moving, born
    cdef dict losses
    cdef set listed, kept

    cdef int depart(self, int v, name) except -1
    cdef int remaining(self, Cluster old) except -1
    @cython.locals(origins=dict, v=int)
    cdef int add_listed(self, Group group, list vertices) except -1
    cdef int add_rest(self, Group group, Cluster old, int count) except -1
    @cython.locals(v=int)
    cdef int list_rest(self, Piece piece) except -1
    @cython.locals(piece=Piece)
    cdef int decide(self) except -1
    @cython.locals(piece=Piece)
    cdef list events(self)
    @cython.locals(piece=Piece, cluster=Cluster, listed=list, v=int)
    cdef int commit(self) except -1


cdef tuple _blank()
