cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._edges.delisting cimport Delisting
from dynsld._edges.enlisting cimport Enlisting
from dynsld._forest.store cimport ForestStore

cdef int NONE, _TOUCH, _RELEASE, _LOCATE, _FILL, _TOUCHES, _AHEAD


@cython.final
cdef class Roster(Job):
    cdef ForestStore store
    cdef int32_t[::1] id
    cdef int first_note

    cdef void remove(self, Delisting delisting) noexcept
    cdef void keep(self) noexcept
    cdef void touch(self) noexcept
    cdef void release(self) noexcept
    cdef void note_around(self, int port, int at) noexcept nogil


@cython.final
cdef class Arrivals(Job):
    cdef ForestStore store
    cdef int32_t[::1] u, v, id, end, foot
    cdef int64_t[::1] key, age

    cdef int commit(self) except -1
