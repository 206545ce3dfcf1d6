cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._spanning.boruvka cimport Boruvka
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest
from dynsld._graph.intake cimport Intake
from dynsld._graph.replacement cimport ReplacementSearch
from dynsld._graph.revision cimport Revision
from dynsld._graph.store cimport GraphStore

cdef int NONE, SPANNING, SPARE, UNDECIDED
cdef int64_t FEW, HEAVIEST, _LINKS_A_SWAP


cdef class Graph(Engine):
    cdef readonly Forest forest
    cdef readonly GraphStore store
    cdef readonly ReplacementSearch search
    cdef readonly int64_t sweeps

    cdef int successor(self, int e, int64_t former) except -2
    @cython.locals(tree=int32_t[::1], across=int32_t[::1], count=int32_t, apart=bint)
    cdef sweep(self)
    cpdef bint revise(self, bare, tuple pairs) except -1
    cdef edges_at(self, vertices)
    cdef int apply(self, Revision revision, tuple batch) except -1
    @cython.locals(kept=bint)
    cdef int take_in(self, tuple batch, fallen) except -2
    @cython.locals(edge=int32_t[::1])
    cdef int admit_each(self, edges) except -1
    cdef int span_anew(self, Intake intake, batch, fallen) except -1
    cdef int fill(self, Revision revision) except -1
    @cython.locals(going=int32_t[::1], coming=int32_t[::1])
    cdef int fill_by_sweep(self, Revision revision, int start) except -1
