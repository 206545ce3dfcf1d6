cimport cython
from libc.stdint cimport int32_t

from dynsld._forest.forest cimport Forest
from dynsld._graph.kruskal cimport Kruskal

cdef int NONE


@cython.final
cdef class PathTree:
    cdef Forest forest
    cdef int32_t[::1] vertex, port
    cdef readonly int count

    cdef Kruskal offers(self, int extra)
    cdef void mark(self) noexcept nogil
    cdef void append(self, int port) noexcept nogil
    cdef void unmark(self) noexcept nogil
    cdef void offer_slots(self, Kruskal kruskal, int i) noexcept
