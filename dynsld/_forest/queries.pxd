cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job
from dynsld._dendrogram.tour cimport Tour
from dynsld._forest.store cimport ForestStore

cdef int _BOTTLENECKS, _SIZES, _CROWNS, _COPY, _LIST, _MISSES_A_QUERY, NONE
cdef int64_t _TOUR_GAIN


@cython.final
cdef class Queries(Job):
    cdef ForestStore store
    cdef const int32_t[::1] vertices, others
    cdef const int64_t[::1] keys
    cdef int32_t[::1] found

    cdef answer(self, int phase)


@cython.final
cdef class Leaves(Job):
    cdef ForestStore store
    cdef Tour tour
    cdef int32_t[::1] leaf
    cdef int top

    cpdef list find(self, int v, int64_t key, int64_t limit)
