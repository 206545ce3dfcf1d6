cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport blended, direction_of, holder_of, joint_of, scrambled
from dynsld._base.parallel cimport (
    CountingSort, Job, Pack, ahead, atomic_add, atomic_exchange, atomic_load, atomic_store, body,
    far_ahead, prefetch)

cdef int FREE, NONE, _LEVELS, _SLACK, _CACHED, _FEW_GRAINS, _FIRST_ROUND, _REBALANCING_STEPS
cdef int64_t _WORDS, _BOUND, _SIZE
cdef int32_t[::1] _LIMIT
cdef uint8_t[::1] _LEVEL

cdef struct Cluster:
    int32_t up
    int32_t child[3]
    int32_t bound[3]
    int32_t size[3]
    int16_t height
    uint8_t blocked
    uint8_t removed
    int32_t summary[5]


cdef class RCTree(Job):
    cdef readonly Cluster[::1] cluster
    cdef readonly bint built
    cdef public bint metering
    cdef public int64_t steps
    cdef readonly int size, pending, room, rounds
    cdef int32_t[::1] word, dirty_bits, listed, spare, count, unbalanced
    cdef Pack dirty
    cdef CountingSort by_level
    cdef int vertices_a_touch, done, chosen, limit
    cdef bint shared

    cdef int allocate(self, int size) except -1
    cdef void load(self, int v) noexcept nogil
    cdef void prefetch_load(self, int v) noexcept nogil
    cdef void summarize(self, int v) noexcept nogil
    cdef void touch(self, int v) noexcept nogil
    cdef int reserve_touches(self, int64_t count) noexcept nogil
    cdef bint fresh(self) noexcept nogil
    cdef bint needs_build(self) noexcept nogil
    cdef void invalidate(self) noexcept nogil
    cdef int discard(self) except -1
    cdef int refresh(self, int size) except -1
    cdef int root(self, int v) noexcept nogil
    cdef bint same_tree(self, int a, int b) noexcept nogil
    cpdef summarize_all(self)
    cpdef touched(self)
    cdef void set_neighbors(self, int v, int first, int second, int third) noexcept nogil

    # Only this module calls the rest, and `inline` spares those calls the table of methods.
    cdef inline void catch_up(self) noexcept nogil
    cdef inline void build(self) noexcept nogil
    cdef inline void update(self) noexcept nogil
    cdef inline bint is_few(self, int count) noexcept nogil
    cdef inline int dissolve(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline void dissolve_ancestors(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline int claim(self, int v) noexcept nogil
    cdef inline void append_to_listed(self, int start, int stop) noexcept nogil
    cdef inline void uncover(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(directions=int)
    cdef inline int whole_directions(self, int v) noexcept nogil
    cdef inline void load_dirty(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline void load_afresh(self, int64_t v) noexcept nogil
    @cython.locals(size=int, level=int)
    cdef inline void find_levels(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline void list_by_level(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline void contract_all(self, bint few) noexcept nogil
    cdef inline void contract_greedily(self, int stop) noexcept nogil
    cdef inline void contract_in_parallel(self, int stop) noexcept nogil
    @cython.locals(goes=int, waiting=int64_t, chosen=int64_t)
    cdef inline int choose(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(has_room=bint)
    cdef inline bint is_ready(self, int v, int limit) noexcept nogil
    @cython.locals(outranked=bint, higher=bint)
    cdef inline bint is_outranked(self, int v, int round_, int limit) noexcept nogil
    cdef inline void contract_chosen(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline void contract(self, int v) noexcept nogil
    cdef inline void fill(self, int joint, int child, int bound) noexcept nogil
    @cython.locals(height=int)
    cdef inline void finish(self, int start, int stop) noexcept nogil
    cdef inline int total(self, int v) noexcept nogil
    cdef inline bint is_unbalanced(self, int v) noexcept nogil
    cdef inline int deepest(self, int v) noexcept nogil
    cdef inline void prefetch_bounds(self, int v) noexcept nogil
    cdef inline void prefetch_children(self, int v) noexcept nogil


cdef int _priority(int v, int round_) noexcept nogil
