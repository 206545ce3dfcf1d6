cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._spanning.boruvka cimport Boruvka
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest
from dynsld._graph.intake cimport Intake
from dynsld._graph.replacement cimport ReplacementSearch
from dynsld._graph.store cimport GraphStore

cdef int DOOMED, NONE, SPANNING, SPARE, UNDECIDED
cdef int64_t FEW, _STEPS_AN_UPDATE, _SWEPT_A_STEP


cdef class Graph(Engine):
    cdef readonly Forest forest
    cdef GraphStore store
    cdef readonly ReplacementSearch search
    cdef readonly int64_t sweeps

    cdef int successor(self, int e, int role) except -2
    cdef int64_t deadline(self, int64_t gaps) noexcept
    @cython.locals(across=int32_t[::1], count=int32_t)
    cdef sweep(self)
    @cython.locals(kept=bint)
    cpdef int link_many(self, us, vs, keys, ages) except -2
    @cython.locals(edge=int32_t[::1])
    cdef int admit_each(self, edges) except -1
    cdef int span_anew(self, Intake intake, batch) except -1
    @cython.locals(edge=int32_t[::1], gap=int32_t[::1], gaps=int32_t)
    cpdef int cut_many(self, edges) except -1
    @cython.locals(gap=int32_t[::1])
    cdef int fill(self, gaps) except -1
    @cython.locals(gap=int32_t[::1], going=int32_t[::1], coming=int32_t[::1])
    cdef int fill_by_sweep(self, gaps) except -1
