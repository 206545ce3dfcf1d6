cimport cython

from dynsld._api.core cimport Core
from dynsld._api.followers cimport Follower, Update

cdef int NONE


cdef class Block(Follower):
    cdef Core core
    cdef bint complete
    cdef dict then, now
    cdef set arrived
    cdef list passed, changes

    @cython.locals(before=dict, after=dict)
    cdef int hear(self, Update update) except -1
    cdef int conclude(self) except -1
    cdef tuple named(self, tuple state, Update update)
    cdef list report(self)
    cdef dict heirs(self)


cdef _edge(dict states, age)
