cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._base.parallel cimport Job, body
from dynsld._edges.batch cimport BatchInsertion, BatchRemoval
from dynsld._forest.batch.cut cimport BatchCut
from dynsld._forest.batch.link cimport IncidenceGraph, StarMerge
from dynsld._forest.batch.rebuild cimport Rebuild
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.costs cimport Costs
from dynsld._forest.cutter cimport Cutter
from dynsld._forest.linker cimport Linker
from dynsld._forest.store cimport ForestStore

cdef int NONE, _REBUILD, _TOGETHER, _SINGLY
cdef int64_t _STEPS_AN_UPDATE


@cython.final
cdef class Router:
    cdef Costs costs
    cdef SpineUnion spines
    cdef int64_t steps

    cdef int choose(self, int count, int32_t[::1] starts) except -1
    cdef bint goes_on(self, int done, int count, int64_t changes) noexcept


@cython.final
cdef class Links(Job):
    cdef Linker linker
    cdef ForestStore store
    cdef Router router
    cdef tuple batch
    cdef int32_t[::1] u, v, end, start, id
    cdef int64_t[::1] key, age
    cdef int done

    cpdef int apply(self) except -2
    cdef int advance(self) except -2
    cdef void locate(self, int64_t i) noexcept nogil
    cdef int rebuild(self) except -2
    cdef int link_together(self, int count) except -2
    cdef void take_id(self, int64_t i) noexcept nogil
    cdef void write_weight(self, int64_t i) noexcept nogil
    cdef void merge_the_rest(self) noexcept
    cdef int link_singly(self) except -2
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
    @cython.locals(edge=int32_t[::1])
    cdef void advance(self, edges)
    cdef int cut_singly(self, int32_t[::1] edge) except -1
    cdef int cut_together(self, int32_t[::1] edge) except -1


cdef int _first_cycle(trees) except -2
