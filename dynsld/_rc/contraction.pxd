cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport prefetch
from dynsld._rc.storage cimport Storage

cdef int NONE, _CONTRACTS, _LISTED, _READ, _REWRITE, _STAGGER, _AHEAD


cdef class Contraction(Storage):
    cdef readonly bint built
    cdef bint building, alone
    cdef readonly int pending, size, rounds
    cdef int count, round
    cdef public int64_t steps

    cdef int neighbor(self, int v, int slot) noexcept nogil
    cdef void summarize(self, int v) noexcept nogil
    cdef void foresee(self, int v) noexcept nogil
    cdef void touch(self, int v) noexcept nogil
    cdef void work(self, int phase, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int run(self, int phase, int count) except -1 nogil
    cdef int run_on_threads(self, int phase, int count) except -1 nogil
    cdef int contract(self, int size) except -1 nogil

    @cython.locals(contracts=bint)
    cdef inline void look_ahead(self, int i) noexcept nogil
    cdef inline void read(self, int i) noexcept nogil
    cdef inline void choose(self) noexcept nogil
    cdef inline void stagger(self) noexcept nogil
    cdef inline int listed_with_foresight(self, int i) noexcept nogil
    @cython.locals(degree=int32_t)
    cdef inline bint may_contract(self, int x) noexcept nogil
    cdef inline void list_neighbors(self, int x) noexcept nogil
    cdef inline void settle(self) noexcept nogil
    cdef inline void rewrite(self, int i) noexcept nogil
    cdef inline bint carry(self, int x) noexcept nogil
    cdef inline int beyond(self, int x, int source) noexcept nogil
    cdef inline void form_cluster(self, int x, int v) noexcept nogil
    cdef inline void advance(self) noexcept nogil
