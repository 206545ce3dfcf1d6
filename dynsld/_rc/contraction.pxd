cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport blended, holder_of, joint_of, scrambled, direction_of
from dynsld._base.parallel cimport atomic_add, atomic_exchange, atomic_load, atomic_store, prefetch

cdef int FREE, NONE, _LEVELS, _SLACK, _CACHED, _AHEAD
cdef int64_t _WORDS, _BOUND, _SIZE
cdef int32_t[::1] _LIMIT
cdef uint8_t[::1] _LEVEL

cdef struct Cluster:
    int32_t up
    int32_t child[3]
    int32_t bound[3]
    int32_t size[3]
    int16_t height
    uint8_t pause
    uint8_t gone
    int32_t summary[5]


@cython.final
cdef class Contraction:
    cdef readonly Cluster[::1] cluster
    cdef int32_t[::1] word, notes, listed, spare, count, tally, level_end
    cdef uint8_t[::1] rank

    cdef inline int total(self, int v) noexcept nogil
    @cython.locals(size=int, level=int)
    cdef inline int level(self, int v) noexcept nogil
    cdef void isolate(self, int v) noexcept nogil
    cdef int dissolve(self, int start, int stop, bint shared) noexcept nogil
    cdef inline int claim(self, int v, bint shared) noexcept nogil
    cdef inline void enlist(self, int start, int stop, bint shared) noexcept nogil
    cdef void uncover(self, int start, int stop) noexcept nogil
    @cython.locals(slots=int)
    cdef inline int open_slots(self, int v) noexcept nogil
    cdef inline void prefetch_facing(self, int v) noexcept nogil
    cdef inline int64_t word_of(self, int joint, int field) noexcept nogil
    cdef void weigh(self, int start, int stop, int lane) noexcept nogil
    cdef void place(self, int v, int first, int second, int third) noexcept nogil
    @cython.locals(total=int)
    cdef void sum_levels(self, int lanes) noexcept nogil
    cdef void sort(self, int start, int stop, int lane) noexcept nogil
    cdef void admit_all(self, int count) noexcept nogil
    cdef int admitted(self, int round_) noexcept nogil
    @cython.locals(has_room=bint)
    cdef inline bint is_ready(self, int v, int limit) noexcept nogil
    @cython.locals(goes=int, waiting=int, chosen=int)
    cdef int choose(self, int start, int stop, int round_) noexcept nogil
    @cython.locals(outranked=bint, ahead=bint)
    cdef inline bint yields(self, int v, int round_, int limit) noexcept nogil
    cdef void deal(self, int start, int stop, int chosen, int gone_at, int waiting_at) noexcept nogil
    cdef void contract_listed(self, int start, int end, int stop) noexcept nogil
    cdef inline void contract(self, int v) noexcept nogil
    cdef inline void fill(self, int joint, int child, int bound) noexcept nogil
    cdef int64_t contract_in_turn(self) noexcept nogil
    cdef inline void pause_neighbors(self, int v, int round_) noexcept nogil
    @cython.locals(height=int)
    cdef inline void adopt(self, int v) noexcept nogil
    @cython.locals(lanky=int)
    cdef int adopt_listed(self, int start, int stop) noexcept nogil
    cdef inline bint is_lanky(self, int v) noexcept nogil
    cdef int deepest(self, int v) noexcept nogil
    cdef inline void prefetch_bounds(self, int v) noexcept nogil
    cdef inline void prefetch_children(self, int v) noexcept nogil


cdef int _priority(int v, int round_) noexcept nogil
