from libc.stdint cimport int16_t, int32_t, uint8_t

from dynsld._base.parallel cimport Job, prefetch

cdef int FREE, NONE, _AHEAD

cdef struct Record:
    int32_t near[3]
    int32_t via[3]
    int32_t next
    int32_t vertex

cdef struct Cluster:
    int32_t parent
    int32_t child[3]
    int32_t bound[3]
    int16_t round
    int16_t stale
    int32_t summary[8]


cdef class Storage(Job):
    cdef readonly Cluster[::1] cluster
    cdef readonly Record[::1] record
    cdef uint8_t[::1] state
    cdef int32_t[::1] listed, outcome, stale, spare
    cdef readonly int capacity, unused, spare_count
    cdef int buried_count

    cdef int allocate(self, int capacity) except -1
    cdef int restart(self, int capacity) except -1
    cdef int record_room(self) noexcept nogil
    cdef int reserve_records(self, int count) except -1 nogil
    cdef int new_record(self, int vertex) noexcept nogil
    cdef void bury(self, int x) noexcept nogil
    cdef void recycle_buried(self) noexcept nogil
