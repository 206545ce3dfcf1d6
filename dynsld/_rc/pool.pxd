cimport cython
from libc.stdint cimport int32_t, uint8_t

from dynsld._base.parallel cimport prefetch

cdef int FREE, NONE, _AHEAD

cdef struct Record:
    int32_t near[3]
    int32_t via[3]
    int32_t next
    int32_t vertex


@cython.final
cdef class RecordPool:
    cdef readonly Record[::1] record
    cdef uint8_t[::1] state
    cdef int32_t[::1] spare
    cdef readonly int capacity, unused, spare_count
    cdef int buried_count

    cdef void clear(self) noexcept nogil
    cdef int room(self) noexcept nogil
    cdef int grow(self, int count) except -1 nogil
    cdef int take(self, int vertex) noexcept nogil
    cdef void bury(self, int x) noexcept nogil
    cdef void recycle_buried(self) noexcept nogil
