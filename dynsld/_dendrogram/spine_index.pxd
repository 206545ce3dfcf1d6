cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport direction_of, holder_of, joint_of, node_of, side_of
from dynsld._base.parallel cimport ahead, atomic_exchange, atomic_store, body, prefetch
from dynsld._dendrogram.tree cimport Nodes, SpineSearch
from dynsld._rc.contraction cimport RCTree

cdef int ANCHOR, FREE, NONE, AUTO, SEARCH, WALK, UNWANTED, STALE, SOUND
cdef int64_t _LONG_WALK, _FORGIVEN, _BUILD_STEPS, _TOUCH_STEPS, _SEARCH_STEPS, _STEPS_BETWEEN
cdef int64_t _FIRST_TOUCH_STEPS, _SPINE_SPEED, _MOST_WALKED, _WORDS, HEAVIEST

cdef struct Summary:
    int32_t cluster[11]
    int32_t length
    int64_t key
    int64_t age


@cython.final
cdef class SpineIndex(RCTree):
    cdef Nodes nodes
    cdef Summary[::1] summary
    cdef uint8_t[::1] was_root

    cdef inline void load_own_fields(self, int v) noexcept nogil
    cdef inline int facing(self, int v, int d) noexcept nogil
    cdef void drop_unchanged(self) noexcept
    @cython.locals(end=int64_t)
    cdef int keep_changed(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline bint differs(self, int v, int d) noexcept nogil
    cdef void copy_order(self, int x) noexcept nogil
    cdef void forget(self, int x) noexcept nogil
    cdef bint knows(self, int x) noexcept nogil
    cdef inline int hole(self, int c) noexcept nogil
    cdef inline int next_bound(self, int x) noexcept nogil
    cdef inline int length(self, int c) noexcept nogil
    cdef bint lighter(self, int x, int64_t key, int64_t age) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t age) noexcept nogil
    cdef int top(self, int x) noexcept nogil
    cdef int depth(self, int x) noexcept nogil
    cdef int ancestor(self, int x, int distance) noexcept nogil
    cdef int median(self, int low, int high) noexcept nogil
    cdef int subtree_size(self, int x) noexcept nogil
    @cython.locals(x=int, c=int, direction=int, is_light=bint)
    cdef list large_subtrees(self, int64_t key, int least)


@cython.final
cdef class IndexPolicy(SpineSearch):
    cdef Nodes nodes
    cdef readonly SpineIndex index
    cdef int strategy
    cdef readonly int state
    cdef bint exact
    cdef readonly int64_t wasted
    cdef int64_t checked_lag

    cdef bint can_catch_up(self) noexcept nogil
    cdef int64_t allowance(self) noexcept nogil
    cdef int64_t most_walked(self, int64_t steps) noexcept nogil
    cdef int64_t longest_walk(self, int x) noexcept nogil
    cdef inline void limit_lag(self) noexcept nogil
    cdef int prepare(self) except -1
    cdef void prepare_unless_stale(self)
    cpdef void require_exact(self)
    cdef void use_walks(self) noexcept nogil
    cdef void use_if_fresh(self) noexcept nogil
    cdef void removed(self, int x) noexcept nogil
    cdef void unmerged(self) noexcept nogil
    cdef void reordered(self, int x) noexcept nogil
    cdef void linked(self, int64_t changes) noexcept nogil
    cdef void abandon(self) noexcept nogil
    cdef int discard(self) except -1
