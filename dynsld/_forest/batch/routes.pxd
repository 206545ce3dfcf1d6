cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of
from dynsld._forest.batch.cut cimport BatchCut
from dynsld._forest.batch.link cimport BatchLink
from dynsld._forest.costs cimport Costs
from dynsld._forest.cutter cimport Cutter
from dynsld._forest.linker cimport Linker
from dynsld._forest.queries cimport Queries
from dynsld._forest.batch.rebuild cimport Rebuild
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE
cdef int64_t FEW, _STEPS_AN_UPDATE


@cython.final
cdef class Links:
    cdef Linker linker
    cdef ForestStore store
    cdef Costs costs
    cdef tuple batch
    cdef int32_t[::1] u, v
    cdef int64_t[::1] key, age

    cdef int apply(self) except -2
    @cython.locals(walked=bint)
    cdef int link_all(self, int64_t steps) except -2
    cdef void link_one_by_one(self, int64_t steps) noexcept
    cdef vertices(self)
    cdef crowns_by_walking(self, int64_t steps)
    @cython.locals(found=int32_t[::1])
    cdef crowns_one_by_one(self)
    cdef int add(self, int i) noexcept nogil
    cdef void merge_stars(self, BatchLink batch) noexcept
    cdef int rebuild(self) except -2


@cython.final
cdef class Cuts:
    cdef Cutter cutter
    cdef Linker linker
    cdef ForestStore store
    cdef Costs costs

    cdef int apply(self, edges) except -1
    cdef int cut_all(self, edges, int64_t steps) except -1
    @cython.locals(edge=int32_t[::1])
    cdef int cut_one_by_one(self, edges, int64_t steps) except -1
    cdef void relink(self, int e) noexcept


@cython.locals(crown=int32_t[::1], number=int32_t[::1])
cdef tuple _number(crowns)
