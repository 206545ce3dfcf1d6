cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job, atomic_add, atomic_replace, atomic_store, prefetch
from dynsld._forest.store cimport ForestStore

cdef int NONE, _CLIMB, _PACK, _SCOUT, _JOIN, _UNMARK
cdef int _AHEAD, _STRIDE, _LONGEST_STRIDE, _FILE, _TOUCH_STEPS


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
