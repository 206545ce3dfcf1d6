cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, second_of
from dynsld._base.parallel cimport Job
from dynsld._path.modes cimport Modes

cdef int WALKING, _PROBES, _BUCKETS


@cython.final
cdef class Locator(Job):
    cdef Modes modes
    cdef const int64_t[::1] firsts, lasts
    cdef int64_t[::1] found
    cdef int32_t[::1] order, tally
    cdef bint nodes, sorting

    cdef run(self, bint nodes)
    @cython.locals(count=int64_t, done=int64_t)
    cdef int probe(self) except -1
    cdef inline void locate(self, int64_t i) noexcept nogil
    cdef void sort(self, int64_t start, int64_t stop, int tally) noexcept nogil
