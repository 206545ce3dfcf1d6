cimport cython
from libc.stdint cimport int64_t

from dynsld._graph.prim cimport Gap, Prim
from dynsld._graph.spares cimport Spares
from dynsld._graph.store cimport GraphStore

cdef int NONE, UNDECIDED
cdef int64_t _HEAD_START, _A_TEST, _AN_UPDATE, _A_SORTED_EDGE, _SWEPT_A_STEP


@cython.final
cdef class ReplacementSearch:
    cdef GraphStore store
    cdef Spares spares
    cdef Gap gap
    cdef Prim left, right
    cdef int64_t stamp, debt, deadline
    cdef readonly int64_t steps, tests

    cdef void allow(self, int64_t gaps) noexcept
    cdef int run(self, int e, int64_t former) except -3
    cdef int start(self, int e, int64_t former) except -1
    cdef bint flood(self, int64_t steps) except -1
    @cython.locals(few=bint)
    cdef bint race(self, int x) except -1
    cdef int pay(self, int64_t steps) except -1
    cdef bint test(self, int x) except -1
