cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport (
    Job, Pack, ahead, atomic_add, atomic_replace, atomic_store, body, prefetch)
from dynsld._forest.store cimport ForestStore

cdef int NONE, _FIRST_STRIDE, _LONGEST_STRIDE, _WALKERS_A_LANE, _TOUCH_STEPS
cdef int64_t HEAVIEST


@cython.final
cdef class SpineUnion(Job):
    cdef ForestStore store
    cdef Pack active
    cdef int32_t[::1] node, up, parent, segment, height, start, length, top, above, helped, claimed
    cdef int64_t[::1] key
    cdef int walkers, count, stride, wanted
    cdef int least_spacing, spacing, most_extras, extras_each, helped_count
    cdef bint whole

    cdef bint walk(self, int32_t[::1] starts) noexcept
    @cython.locals(active=int64_t, walked=int64_t)
    cdef void climb_in_rounds(self) noexcept
    cdef int climb(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int claim(self, int start, int stop) noexcept nogil
    cdef void step(self, int w, int member) noexcept nogil
    cdef void prefetch_step(self, int w) noexcept nogil
    cdef void close_segment(self, int64_t w) noexcept nogil
    cdef void finish_member(self, int64_t member) noexcept nogil
    cdef bint needs_extras(self, int active, int64_t walked) noexcept
    @cython.locals(deepest=int)
    cdef int add_extras(self, int active) noexcept
    cdef void start_extra(self, int64_t i) noexcept nogil
    cdef void append_extra_segments(self, int w) noexcept


@cython.final
cdef class Segments(Job):
    cdef SpineUnion spines
    cdef int32_t[::1] jump, first, members
    cdef int64_t[::1] key_above
    cdef int64_t count
    cdef int levels

    cdef void find_parent(self, int64_t segment) noexcept nogil
    cdef int double_jumps(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int last(self, int segment) noexcept nogil
    cdef void list_members(self) noexcept
    cdef void list_member(self, int64_t member) noexcept nogil
    cdef int member(self, int segment, int height) noexcept nogil
    @cython.locals(passes=int)
    cdef void climb(self, int32_t[::1] segment, int32_t[::1] port, int64_t[::1] key,
                    int start, int stop) noexcept nogil
    @cython.locals(high=int, step=int)
    cdef int count_lighter(self, int segment, int low, int x, int64_t key) noexcept nogil
    cdef bint passes(self, int segment, int x, int64_t key) noexcept nogil
    cdef bint is_lighter(self, int member, int x, int64_t key) noexcept nogil
