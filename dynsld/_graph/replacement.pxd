cimport cython
from libc.stdint cimport int64_t

from dynsld._graph.prim cimport Gap, Prim
from dynsld._graph.spares cimport Spares
from dynsld._graph.store cimport GraphStore

cdef int NONE, UNDECIDED
cdef int64_t _HEAD_START, _STEPS_A_TEST, _STEPS_A_SORTED_EDGE


@cython.final
cdef class ReplacementSearch:
    cdef GraphStore store
    cdef Spares spares
    cdef Gap gap
    cdef Prim left, right
    cdef int64_t stamp, debt
    cdef readonly int64_t steps, tests

    cdef int run(self, int e, int64_t former, int64_t deadline) except -3
    cdef int start(self, int e, int64_t former) except -1
    cdef bint flood(self, int64_t steps) except -1
    cdef bint race(self, int e, int64_t deadline) except -1
