cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._graph.kruskal cimport Kruskal
from dynsld._graph.path_tree cimport PathTree
from dynsld._graph.replacement cimport ReplacementSearch
from dynsld._graph.store cimport GraphStore

cdef int DOOMED, NONE, SPANNING, SPARE, UNDECIDED
cdef int64_t _PATH_TREE_SHARE, _INDEX_SHARE, _SWEPT_A_STEP, _SWEEP_SETUP, _STEPS_A_SEARCH, _FEW


@cython.final
cdef class Graph(GraphStore):
    cdef readonly ReplacementSearch search
    cdef readonly int64_t sweeps
    cdef int filled

    cpdef int link(self, int u, int v, int64_t key, int64_t age) except -2
    cdef bint refuses(self, int u, int v) noexcept
    cdef int admit(self, int e) except -1
    @cython.locals(
        u=int32_t[::1], v=int32_t[::1], key=int64_t[::1], age=int64_t[::1], added=int32_t[::1],
        count=cython.int,
    )
    cpdef int link_many(self, us, vs, keys, ages) except -2
    @cython.locals(edge=int32_t[::1], u=int32_t[::1], v=int32_t[::1], kruskal=Kruskal)
    cdef int admit_many(self, added, us, vs) except -1
    cdef Kruskal offer_forest(self, int extra)
    cpdef int set_key(self, int e, int64_t key) except -1
    cpdef int cut(self, int e) except -1
    cdef int successor(self, int e, int role) except -2
    cdef int64_t sweep_cost(self) noexcept
    cdef sweep(self)
    @cython.locals(
        edge=int32_t[::1], gap=int32_t[::1], leaving=int32_t[::1], entering=int32_t[::1], gaps=cython.int
    )
    cpdef int cut_many(self, edges) except -1
    @cython.locals(gap=int32_t[::1], chosen=int32_t[::1], budget=int64_t, deadline=int64_t)
    cdef int fill(self, gaps, entering) except -1
