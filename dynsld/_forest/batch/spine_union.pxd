cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport leaf_of, node_of
from dynsld._base.parallel cimport Job, atomic_add, atomic_replace, atomic_store, prefetch
from dynsld._forest.store cimport ForestStore

cdef int NONE, _CLIMB, _PACK, _SCOUT, _JOIN, _UNMARK, _AHEAD, _STRIDE, _LONGEST_STRIDE, _FILE, _TOUCH_STEPS, _SEGMENTS_JOIN, _DOUBLE, _CROWN, _LAY_OUT
cdef int64_t HEAVIEST


@cython.final
cdef class SpineUnion(Job):
    cdef ForestStore store
    cdef int32_t[::1] member, up, walker, height, parent
    cdef int32_t[::1] foot, length, top, above, active, packed, kept, leader, claimed
    cdef int64_t[::1] key
    cdef int walkers, count, stride, crew, leg, scouts, leaders, each, spacing
    cdef bint whole

    cdef bint walk(self, int32_t[::1] feet) noexcept
    @cython.locals(active=int64_t, walked=int64_t)
    cdef void climb_all(self) noexcept
    cdef bint needs_scouts(self, int active, int64_t walked) noexcept
    @cython.locals(deepest=int)
    cdef int send_scouts(self, int active) noexcept
    cdef void place_scout(self, int i) noexcept nogil
    cdef void adopt(self, int w) noexcept
    cdef void join(self, int w) noexcept nogil
    cdef void finish(self, int place) noexcept nogil
    cdef int climb(self, int start, int stop) noexcept nogil
    cdef int claim(self, int start, int stop) noexcept nogil
    cdef void expect(self, int i) noexcept nogil
    cdef void enter(self, int w, int place) noexcept nogil


@cython.final
cdef class Segments(Job):
    cdef SpineUnion spines
    cdef int32_t[::1] jump, first, line, vertex, crown, moved
    cdef int64_t[::1] key_above
    cdef int64_t count
    cdef int level

    cdef int lay_out(self) except -1
    @cython.locals(passes=int)
    cdef void climb(self, int32_t[::1] segment, int32_t[::1] port, int64_t[::1] key,
                    int start, int stop) noexcept nogil
    @cython.locals(high=int, step=int)
    cdef int count_lighter(self, int segment, int low, int x, int64_t key) noexcept nogil
    cdef int place(self, int segment, int height) noexcept nogil
    cdef bint passes(self, int segment, int x, int64_t key) noexcept nogil
    cdef bint is_lighter(self, int place, int x, int64_t key) noexcept nogil
    cdef void double_jumps(self, int64_t known, int start, int stop) noexcept nogil
