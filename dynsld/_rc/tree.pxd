cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from dynsld._base.parallel cimport Job

cdef int FREE, NONE
cdef int _CONTRACTS, _LISTED, _READ, _REWRITE, _SUMMARIZE, _REBUILD_SHARE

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


cdef class RCTree(Job):
    cdef readonly Cluster[::1] cluster
    cdef readonly Record[::1] record
    cdef readonly uint8_t[::1] state
    cdef int32_t[::1] listed, outcome, stale, round_end
    cdef readonly bint built
    cdef public bint metering
    cdef bint building
    cdef readonly int pending, size, capacity, rounds, unused, spare_count
    cdef int count, round, offset, spare, buried, buried_last, buried_count
    cdef public int64_t steps

    cdef int neighbor(self, int v, int slot) noexcept nogil
    cdef void summarize(self, int v) noexcept nogil
    cdef void touch(self, int v) noexcept nogil
    cdef bint fresh(self) noexcept nogil
    cdef bint swamped(self) noexcept nogil
    cdef bint overwhelms(self, int touches) noexcept nogil
    cpdef int discard(self) except -1
    cdef int refresh(self, int size, int capacity) except -1
    cdef int root(self, int v) noexcept nogil
    cdef void work(self, int phase, int64_t start, int64_t stop, int lane) noexcept nogil
    cpdef summarize_all(self)
    cdef int allocate(self, int capacity) except -1

    @cython.final
    cdef int restart(self, int size, int capacity) except -1
    @cython.final
    cdef int reserve_records(self, int count) except -1
    @cython.final
    cdef int new_record(self, int vertex) noexcept nogil
    @cython.final
    cdef void bury(self, int x) noexcept nogil
    @cython.final
    cdef void read(self, int i) noexcept nogil
    @cython.final
    cdef int contract(self) except -1
    @cython.final
    cdef void choose(self) noexcept nogil
    @cython.final
    @cython.locals(degree=int32_t)
    cdef bint may_contract(self, int x) noexcept nogil
    @cython.final
    cdef void list_neighbors(self, int x) noexcept nogil
    @cython.final
    cdef void settle(self) noexcept nogil
    @cython.final
    cdef void rewrite(self, int i) noexcept nogil
    @cython.final
    cdef bint carry(self, int x) noexcept nogil
    @cython.final
    cdef int beyond(self, int x, int source) noexcept nogil
    @cython.final
    cdef void form_cluster(self, int x, int v) noexcept nogil
    @cython.final
    cdef void advance(self) noexcept nogil
    @cython.final
    cdef int summarize_stale(self) except -1
    @cython.final
    cdef void mark_ancestors(self) noexcept nogil
    @cython.final
    cdef void sort_by_round(self) noexcept nogil
