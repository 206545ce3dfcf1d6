cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of
from dynsld._edges.batch cimport Delisting
from dynsld._forest.batch.cut cimport BatchCut
from dynsld._forest.batch.link cimport StarMerge, Stars
from dynsld._forest.batch.rebuild cimport Arrivals, Rebuild, Roster
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.costs cimport Costs
from dynsld._forest.cutter cimport Cutter
from dynsld._forest.linker cimport Linker
from dynsld._forest.store cimport ForestStore

cdef int NONE, _REBUILD, _TOGETHER, _SINGLY, _AHEAD
cdef int64_t FEW, _STEPS_AN_UPDATE


@cython.final
cdef class Router:
    cdef Costs costs
    cdef ForestStore store
    cdef SpineUnion spines
    cdef int64_t steps

    cdef int choose(self, int count, int32_t[::1] feet) except -1
    cdef bint goes_on(self, int done, int count, int64_t changes) noexcept


@cython.final
cdef class Links:
    cdef Linker linker
    cdef ForestStore store
    cdef Router router
    cdef tuple batch
    cdef int32_t[::1] u, v
    cdef int64_t[::1] key, age
    cdef int done

    cpdef int apply(self) except -2
    cdef int advance(self) except -2
    @cython.locals(crown=int32_t[::1])
    cdef crowns(self, vertices)
    cdef int rebuild(self, Rebuild rebuild) except -2
    cdef int link_together(self, Arrivals arrivals) except -2
    cdef void merge_stars(self, Stars stars, StarMerge merge, int32_t[::1] edge) noexcept
    cdef int link_singly(self, Arrivals arrivals) except -2
    cdef void link_next(self) noexcept


@cython.final
cdef class Cuts:
    cdef Cutter cutter
    cdef Linker linker
    cdef ForestStore store
    cdef Router router
    cdef int done

    @cython.locals(edge=int32_t[::1])
    cpdef int apply(self, edges) except -1
    @cython.locals(edge=int32_t[::1])
    cdef int advance(self, edges) except -1
    cdef int cut_singly(self, int32_t[::1] edge) except -1
    cdef int cut_together(self, int32_t[::1] edge) except -1
    cdef void relink(self, int e) noexcept


cdef int _first_cycle(trees) except -2
