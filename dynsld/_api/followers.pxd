cimport cython
from libc.stdint cimport int64_t

from dynsld._api.vertices cimport Names

cdef int NONE


cdef class Follower:
    cdef object __weakref__
    cdef readonly bint reads_parents
    cdef int64_t version

    cdef void apply(self, Followers update)
    cdef int finish(self) except -1
    cpdef compacted(self, slots)
    cdef void adopt(self, compacted) noexcept


@cython.final
cdef class Followers:
    cdef Names names
    cdef list references
    cdef int64_t version
    cdef int added
    cdef dict removed
    cdef bint pending, may_split

    cdef name(self, int slot)
    cdef list alive(self)
    cdef int add(self, Follower follower) except -1
    cdef int remove(self, Follower follower) except -1
    cdef int watch(self, list followers, Names names) except -1
    @cython.locals(follower=Follower)
    cdef int move_to(self, Names names, slots) except -1
    cdef void announce(self, int added, dict removed, bint may_split) noexcept
    @cython.locals(follower=Follower)
    cdef int deliver(self) except -1


cdef class Recording(Follower):
    cdef object core
    cdef Followers followers
    cdef bint complete
    cdef dict then, now
    cdef set arrived
    cdef list left_again, changes

    @cython.locals(before=dict, after=dict)
    cdef void apply(self, Followers update)
    cdef tuple named(self, tuple state)
    cdef dict same_edges(self)


cdef _edge(dict states, age)
