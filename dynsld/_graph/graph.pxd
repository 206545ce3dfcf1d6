cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest
from dynsld._graph.replacement cimport ReplacementSearch
from dynsld._graph.store cimport GraphStore
from dynsld._spanning.minimum cimport Boruvka

cdef int NONE, _BLOCK, SPANNING, SPARE, UNDECIDED
cdef int64_t HEAVIEST, FEW, _LINKS_A_SWAP


@cython.final
cdef class Intake(Job):
    cdef GraphStore store
    cdef Boruvka trees
    cdef int32_t[::1] u, v, added, ahead
    cdef int64_t[::1] key, age
    cdef int count, refused

    cdef int run_beside(self, Boruvka trees) except -1
    @cython.locals(i=Py_ssize_t)
    cdef void add(self) noexcept nogil
    cdef void prefetch(self, int start, int stop) noexcept nogil
    cdef after(self, edges)
    cdef void undo(self) noexcept nogil


@cython.final
cdef class Revision:
    cdef GraphStore store
    cdef int32_t[::1] edge, gap
    cdef int64_t[::1] key, former
    cdef int gaps
    cdef bint rises

    cdef void raise_spares(self) noexcept
    cdef int open_gap(self, int number) noexcept
    @cython.locals(fallen=int32_t[::1], count=int)
    cdef lower(self)
    cdef void finish(self) noexcept
    cdef void undo(self) noexcept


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
