cimport cython
from libc.stdint cimport int16_t, int32_t, uint8_t

from dynsld._base.encodings cimport leaf_of, vertex_of
from dynsld._base.parallel cimport prefetch
from dynsld._rc.pool cimport Record, RecordPool

cdef int NONE, _CONTRACTS, _LISTED, _STAGGER, _AHEAD

cdef struct Cluster:
    int32_t parent
    int32_t child[3]
    int32_t bound[3]
    int16_t round
    int16_t stale
    int32_t summary[8]


@cython.final
cdef class Contraction:
    cdef readonly RecordPool pool
    cdef Record[::1] record
    cdef uint8_t[::1] state
    cdef readonly Cluster[::1] cluster
    cdef int32_t[::1] listed, outcome, stale
    cdef bint building
    cdef readonly int pending, size, rounds
    cdef int count, round

    cdef void restart(self, int size) noexcept
    cdef void touch(self, int v) noexcept nogil
    cdef bint place(self, int v, int first, int second, int third) noexcept nogil
    cdef void sift(self) noexcept nogil
    cdef void begin(self, int size) noexcept nogil
    cdef int plan(self) except -1 nogil
    cdef void finish(self) noexcept nogil
    cdef void prime(self, int start, int stop) noexcept nogil
    cdef void rewrite(self, int start, int end, int stop) noexcept nogil
    cdef void advance(self) noexcept nogil

    @cython.locals(contracts=bint)
    cdef inline int foresee_neighbors(self, int x) noexcept nogil
    cdef inline int foresee_beyond(self, int x) noexcept nogil
    cdef inline void choose(self) noexcept nogil
    cdef inline void stagger(self) noexcept nogil
    cdef inline int listed_with_foresight(self, int i) noexcept nogil
    @cython.locals(degree=int32_t)
    cdef inline bint may_contract(self, int x) noexcept nogil
    cdef inline void list_neighbors(self, int x) noexcept nogil
    cdef inline void settle(self) noexcept nogil
    cdef inline int rewrite_record(self, int x) noexcept nogil
    cdef inline bint carry(self, int x) noexcept nogil
    cdef inline int beyond(self, int x, int source) noexcept nogil
    cdef inline void form_cluster(self, int x, int v) noexcept nogil
