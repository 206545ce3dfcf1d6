cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport node_of
from dynsld._forest.store cimport ForestStore

cdef int AUTO, NONE, SEARCH, WALK
cdef int64_t FEW, _REBUILD_SHARE, _VERTICES_A_SWAP, _SMALL_BUDGET
cdef int64_t _SEARCH_STEPS_A_NODE, _LARGE_GRAINS, _FREE_STEPS, _STEPS_AN_ANCESTOR


@cython.final
cdef class Costs:
    cdef ForestStore store
    cdef int strategy

    cdef int64_t longest_side_walk(self) noexcept
    cdef void walked(self, int64_t steps, int64_t ancestors) noexcept
    cdef bint worth_searching(self, int e, int top, int64_t budget) except -1
    cdef bint is_large(self, int64_t count) noexcept
    cdef bint rebuild_beats(self, int64_t count, int64_t steps) noexcept
    cdef bint rebuild_beats_swaps(self, int64_t count) noexcept
    cdef int64_t spine_budget(self, int64_t count, int64_t steps, int sample) except -1
    cdef int64_t revised_steps(self, int done, int count, int64_t spent, int64_t steps) noexcept
