cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, holder_of, node_of, pair_of, port_of, second_of, way_of
from dynsld._base.parallel cimport prefetch
from dynsld._forest.index cimport ForestIndex

cdef int NONE, _FEW, _TURN, _ODDS, _FIRST_ROOM
cdef int64_t LIGHTEST, _CLOSED


@cython.final
cdef class _Side:
    cdef ForestIndex index
    cdef int64_t[::1] found, queue
    cdef int count, origin
    cdef int64_t head, tail, limit

    cdef void start(self, int port, int64_t limit) noexcept nogil
    cdef int take_turn(self) except -1
    cdef inline void climb(self, int c) noexcept nogil
    cdef inline void enter(self, int c, int origin, int64_t carry) noexcept nogil
    cdef inline int64_t cross(self, int c, int slot, int origin, int64_t carry) noexcept nogil
    cdef inline bint beats(self, int64_t grade, int64_t other) noexcept nogil
    cdef inline void prefetch_children(self, int c) noexcept nogil


@cython.final
cdef class SideSearch:
    cdef ForestIndex index
    cdef _Side favourite, other
    cdef int32_t[::1] port
    cdef int count, side
    cdef int64_t turns
    cdef public int64_t steps

    cdef void start(self, int e, int limit) noexcept nogil
    cdef int race(self, int64_t budget) except -2
    @cython.locals(settled=bint)
    cdef int sort(self, _Side search) except -1
    cdef bint insert_all(self, _Side search, int64_t moves) noexcept
    cdef inline bint precedes(self, int64_t a, int64_t b) noexcept nogil
