cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport (
    direction_of, first_of, holder_of, node_of, opposite, pair_of, port_of, second_of, side_of)
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.spines cimport Spines
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._forest.costs cimport Costs
from dynsld._forest.index cimport ForestIndex
from dynsld._forest.store cimport ForestStore

cdef int NONE, _FEW, _TURN, _ODDS, _FILTERED_SHARE, _FIRST_ROOM, _FORGOTTEN, _MOST_FORGOTTEN, WALK
cdef int64_t HEAVIEST, LIGHTEST, _CLOSED, _FIRST_BUDGET


@cython.final
cdef class _OneSide:
    cdef ForestIndex index
    cdef int64_t[::1] found, queue
    cdef int count, origin
    cdef int64_t head, tail, limit

    cdef void start(self, int port, int limit) noexcept nogil
    cdef inline int64_t grade(self, int e) noexcept nogil
    cdef inline int make_room(self, int64_t room) except -1
    cdef inline int take_step(self) except -1
    cdef inline void spread(self, int port, int64_t heaviest) noexcept nogil
    cdef inline void queue_neighbor(self, int port, int direction, int64_t heaviest) noexcept nogil
    cdef int take_turn(self) except -1
    cdef inline void climb(self, int c) noexcept nogil
    cdef inline void enter(self, int c, int origin, int64_t heaviest) noexcept nogil
    cdef inline int64_t cross(self, int c, int direction, int origin, int64_t heaviest) noexcept nogil
    cdef inline bint beats(self, int64_t grade, int64_t other) noexcept nogil
    cdef inline void prefetch_children(self, int c) noexcept nogil


@cython.final
cdef class AncestorSearch:
    cdef ForestIndex index
    cdef _OneSide smaller, larger
    cdef int32_t[::1] port
    cdef int count, side
    cdef bint walking
    cdef int64_t turns, most
    cdef public int64_t steps

    cdef void start(self, int e, int limit, bint walking) noexcept nogil
    @cython.locals(turn=int, odds=int)
    cdef int race(self, int64_t budget) except -2
    cdef inline bint found_too_many(self) noexcept nogil
    @cython.locals(marks=uint8_t[::1], sides=int32_t[::1], ended=int)
    cdef tour(self, int e, int32_t[::1] ports)
    cdef inline int next_around(self, int port) noexcept nogil
    @cython.locals(settled=bint)
    cdef int sort(self, _OneSide search) except -1
    cdef bint sort_by_insertion(self, _OneSide search, int64_t moves) noexcept
    cdef inline bint precedes(self, int64_t a, int64_t b) noexcept nogil


@cython.final
cdef class Cutter:
    cdef ForestStore store
    cdef Dendrogram tree
    cdef Costs costs
    cdef readonly AncestorSearch search

    cdef int cut(self, int e) except -1
    cdef int raise_key(self, int e, int64_t key, int64_t age) except -1
    cdef int search_smaller_side(self, int e, int top) except -2
    cdef void take_out_ancestors(self, int e, int side) noexcept nogil
    cdef tuple filter_spine(self, int e, int stop, int64_t key)
    cdef int cut_by_filter(self, int e) except -1
