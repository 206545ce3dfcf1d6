cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._forest.batch_cut cimport BatchCut
from dynsld._forest.batch_link cimport BatchLink
from dynsld._forest.forest cimport Forest
from dynsld._forest.rebuild cimport Rebuild
from dynsld._forest.spine_union cimport SpineUnion
from dynsld._forest.union_find cimport UnionFind

cdef int AUTO, NONE, SEARCH, WALK
cdef int64_t _REBUILD_SHARE, _STEPS_AN_UPDATE, _STEPS_A_CHANGE, _FEW


@cython.final
cdef class Links:
    cdef Forest forest
    cdef int32_t[::1] u, v
    cdef int64_t[::1] key, age

    cpdef int apply(self) except -2
    @cython.locals(walked=bint)
    cdef int link_all(self, int64_t steps) except -2
    cdef void link_one_by_one(self, int64_t steps) noexcept
    cdef Links select(self, rows)
    cdef vertices(self)
    cdef crowns_by_walking(self, int64_t steps)
    @cython.locals(found=int32_t[::1])
    cdef crowns_one_by_one(self)
    cdef int add(self, int i) noexcept nogil
    cdef void merge_stars(self, BatchLink batch) noexcept
    @cython.locals(arrival=int32_t[::1])
    cdef int rebuild(self) except -2


cpdef cut_many(Forest forest, edges)
cdef _cut_all(Forest forest, edges, int64_t steps)
@cython.locals(edge=int32_t[::1])
cdef _cut_by_rebuild(Forest forest, edges)
@cython.locals(edge=int32_t[::1])
cdef _cut_one_by_one(Forest forest, edges, int64_t steps)
cdef void _relink(Forest forest, int e) noexcept
@cython.locals(crown=int32_t[::1], number=int32_t[::1])
cdef tuple _number(crowns)
cdef int64_t _second_thoughts(
    Forest forest, int done, int count, int64_t changes, int64_t steps
) noexcept
cdef bint _prefers_rebuild(Forest forest, int64_t cost, int64_t count) noexcept
cdef int64_t _spine_budget(Forest forest, int64_t count, int64_t steps, int sample) except -1
