cimport cython
from libc.stdint cimport int32_t, uint8_t

from dynsld._base.encodings cimport node_of, opposite, port_of, side_of
from dynsld._base.parallel cimport Job
from dynsld._forest.store cimport ForestStore

cdef int NONE, _EXPLORE, _LABEL


@cython.final
cdef class Flood(Job):
    cdef ForestStore store
    cdef uint8_t[::1] seen
    cdef int32_t[::1] spine, side
    cdef int edge, stop, length, smaller

    cdef tuple run(self)
    cdef int tour_both_sides(self) noexcept nogil
    cdef int turn(self, int port) noexcept nogil
    cdef int walk_spine(self) noexcept nogil
