cimport cython
from libc.stdint cimport int64_t

from dynsld._api.vertices cimport VertexTable
from dynsld._forest.forest cimport Forest


@cython.final
cdef class Update:
    cdef Forest forest
    cdef VertexTable table
    cdef int fresh
    cdef dict gone
    cdef bint parts

    cdef name(self, int slot)


cdef class Follower:
    cdef object __weakref__
    cdef bint reads_parents
    cdef int64_t heard

    cdef int hear(self, Update update) except -1
    cdef int conclude(self) except -1
    cpdef compacted(self, slots)
    cdef void adopt(self, compacted) noexcept


@cython.final
cdef class Followers:
    cdef Update update
    cdef list references
    cdef int64_t number
    cdef bint pending

    cdef list alive(self)
    cdef int add(self, Follower follower) except -1
    cdef int remove(self, Follower follower) except -1
    @cython.locals(follower=Follower, parents=bint)
    cdef int enrol(self, list followers) except -1
    cdef void announce(self, int fresh, dict gone, bint parts) noexcept
    @cython.locals(follower=Follower)
    cdef int deliver(self) except -1
    @cython.locals(follower=Follower)
    cdef Followers move_to(self, Forest forest, VertexTable table, slots)
