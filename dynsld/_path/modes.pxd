cimport cython
from libc.stdint cimport int64_t

from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._path.build cimport PathBuilder
from dynsld._path.climber cimport Climber
from dynsld._path.walker cimport Lister, Walker
from dynsld._rope.rope cimport Rope
from dynsld._rope.searches cimport Search

cdef int AUTO, NONE, SEARCH, WALK, INDEXED, POSTPONED, WALKING, _OVERHEAD, _FORGIVEN
cdef int _LARGE, _SHORT_WALK, _ITEMS_A_MISS
cdef int _CHANGES_EARNED, _CHANGES_SAVED, _INDEXED_EDIT, _POSTPONED_EDIT, _POSTPONED_READ


@cython.final
cdef class Modes:
    cdef Dendrogram tree
    cdef readonly Climber climber
    cdef Walker walker
    cdef readonly Rope rope
    cdef readonly int strategy, state
    cdef bint gaps
    cdef readonly int64_t steps
    cdef int64_t calls, deep, credit, changes

    cdef int ready(self) except -1
    cdef int try_to_change(self) except -1
    cdef int price_of_rope(self) noexcept
    cdef void fit_allowance(self) noexcept
    cdef bint wants_rope(self, int mean_depth, int limit) noexcept
    cdef bint may_postpone(self) noexcept
    cdef int64_t budget(self) noexcept
    cdef void edited(self, bint whole) noexcept
    cdef bint has_pointers(self) except -1
    cdef bint may_shift_rope(self) except -1
    cdef int catch_up(self) except -1
    cdef void start_walking(self) noexcept
    cpdef void index(self, int64_t room)
    cdef int use(self, order, keys, int64_t room) except -1
    cdef void follow_pointers(self) noexcept
    cpdef void postpone(self, int state) noexcept
    cdef int settle(self) except -1
    cdef void rebuild(self, PathBuilder builder, order, keys) noexcept
    cdef Search search(self, bint mirrored)
    cdef tuple listing(self, int start, int stop, int workers)
