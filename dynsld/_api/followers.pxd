cimport cython
from libc.stdint cimport int64_t

from dynsld._api.vertices cimport VertexTable
from dynsld._forest.forest cimport Forest
from dynsld._tracking.matching cimport Matching
from dynsld._tracking.partition cimport Partition
from dynsld._tracking.pieces cimport Parting

cdef int NONE
cdef int64_t LIGHTEST, HEAVIEST


@cython.final
cdef class News:
    cdef bint parts, sure
    cdef int64_t ceiling
    cdef list pairs
    cdef int gone, fresh
    cdef object name


@cython.final
cdef class Follower:
    cdef object __weakref__
    cdef Forest forest
    cdef VertexTable table
    cdef int64_t key, heard
    cdef Partition partition
    cdef list logs, unsent

    cdef list start_from(self, list names, ids)
    cdef int hear(self, News news, list fresh) except -1
    cdef int send(self) except -1
    cdef list events(self, Matching matching)
    cdef list names(self, list slots)


@cython.final
cdef class Followers:
    cdef Forest forest
    cdef VertexTable table
    cdef list references
    cdef int64_t highest, edition
    cdef News draft, published

    cdef int add(self, Follower follower) except -1
    cdef int remove(self, Follower follower) except -1
    cdef News news(self)
    cdef int joining(self, int u, int v, int64_t key) except -1
    cdef int joining_many(self, us, vs, keys) except -1
    cdef int parting(self, int u, int v, int64_t key, bint sure) except -1
    cdef int cutting(self, int u, int v, bint sure) except -1
    cdef int raising(self, int u, int v, int64_t key, bint sure) except -1
    cdef int removing(self, int v) except -1
    cdef int adding(self) except -1
    cdef void publish(self, int fresh) noexcept
    @cython.locals(follower=Follower)
    cdef int deliver(self) except -1


cdef _kind(int before, int after)
