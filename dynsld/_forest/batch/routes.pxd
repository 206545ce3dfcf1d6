cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._base.parallel cimport Job, atomic_store, body
from dynsld._edges.batch cimport BatchInsertion, BatchRemoval
from dynsld._forest.batch.cut cimport BatchCut
from dynsld._forest.batch.link cimport IncidenceGraph, StarMerge
from dynsld._forest.batch.rebuild cimport Rebuild
from dynsld._forest.batch.spine_union cimport Segments, SpineUnion
from dynsld._forest.costs cimport Costs
from dynsld._forest.cutter cimport Cutter
from dynsld._forest.linker cimport Linker
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _REBUILD, _TOGETHER, _SINGLY
cdef int64_t _STEPS_A_LINK, _STEPS_A_CUT, _STEPS_A_CHANGE


@cython.final
cdef class Router:
    cdef Costs costs
    cdef SpineUnion spines
    cdef int64_t steps, spent, ordinary, dearest

    cdef int choose(self, int count, int32_t[::1] starts) except -1
    cdef bint goes_on(self, int done, int count, int64_t spent) noexcept


@cython.final
cdef class Links(Job):
    cdef Linker linker
    cdef ForestStore store
    cdef Router router
    cdef UnionFind trees
    cdef Segments segments
    cdef tuple batch
    cdef int32_t[::1] u, v, end, start, id
    cdef int64_t[::1] key, age
    cdef int done

    cpdef int apply(self) except -2
    @cython.locals(block=int32_t[::1])
    cdef int advance(self) except -2
    cdef void locate(self, int64_t i) noexcept nogil
    cdef int rebuild(self) except -2
    cdef int link_together(self, int count) except -2
    cdef void number_tree(self, int64_t port) noexcept nogil
    cdef void take_id(self, int64_t i) noexcept nogil
    cdef void write_weight(self, int64_t i) noexcept nogil
    cdef void merge_the_rest(self) noexcept
    cdef int link_singly(self) except -2
    cdef int first_cycle(self) except -2
    cdef void link_next(self) noexcept


@cython.final
cdef class Cuts:
    cdef Cutter cutter
    cdef Linker linker
    cdef ForestStore store
    cdef Router router
    cdef int done

    @cython.locals(edge=int32_t[::1])
    cpdef void apply(self, edges)
    cdef void advance(self, int32_t[::1] edge, int count)
    cdef int cut_singly(self, int32_t[::1] edge) except -1
    cdef int cut_together(self, int32_t[::1] edge) except -1
