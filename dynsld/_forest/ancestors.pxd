cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._base.parallel cimport prefetch
from dynsld._forest.index cimport ForestIndex

cdef int NONE, _FEW, _TURN, _FIRST_ROOM
cdef int64_t LIGHTEST


@cython.final
cdef class _Side:
    cdef ForestIndex index
    cdef int32_t[::1] port, queue
    cdef int count, limit
    cdef int64_t head, tail

    cdef int start(self, int c, int limit) except -1
    cdef int make_room(self) except -1
    cdef int take_turn(self) except -1
    cdef void enter(self, int c, int origin, int carry) noexcept nogil
    cdef inline int cross(self, int c, int slot, int origin, int carry) noexcept nogil
    cdef inline void enqueue(self, int c, int origin, int carry) noexcept nogil
    cdef inline bint beats(self, int edge, int64_t key, int other) noexcept nogil


@cython.final
cdef class SideSearch:
    cdef ForestIndex index
    cdef _Side left, right
    cdef int32_t[::1] port
    cdef int count
    cdef int64_t spent
    cdef public int64_t steps

    cdef int start(self, int e, int limit) except -1
    cdef int race(self, int64_t budget) except -2
    cdef int sort(self) except -1
