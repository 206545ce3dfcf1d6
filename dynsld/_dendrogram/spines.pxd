cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, side_of, vertex_of
from dynsld._base.parallel cimport CountingSort, Job, ahead, atomic_add, body, prefetch
from dynsld._dendrogram.spine_index cimport IndexPolicy, SpineIndex
from dynsld._dendrogram.tree cimport Dendrogram

cdef int NONE, _STREAMING
cdef int64_t _STEPS_A_SUBPROBLEM
cdef int32_t[::1] _NOTHING


@cython.final
cdef class Rewiring(Job):
    cdef Dendrogram tree
    cdef IndexPolicy policy
    cdef SpineIndex index
    cdef int32_t[::1] child, port
    cdef int first_touch

    cdef void attach_all(self, int32_t[::1] children, int32_t[::1] ports, int count) noexcept nogil
    @cython.locals(end=int64_t)
    cdef int write(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(changed=bint)
    cdef inline bint hang(self, int child, int port) noexcept nogil
    cdef void touch_changed(self, int64_t start, int64_t stop, int lane) noexcept nogil


@cython.final
cdef class Spines(Job):
    cdef Rewiring rewiring
    cdef Dendrogram tree
    cdef IndexPolicy policy
    cdef int32_t[::1] first, second, out
    cdef int origin

    @cython.locals(count=int)
    cdef extract(self, int port, int stop)
    cdef void extract_range(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int height_above(self, int port) noexcept nogil
    cdef merge(self, first, second)
    cdef void merge_range(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int share_of_first(self, int count) noexcept nogil
    cdef bint first_is_lighter(self, int i, int j) noexcept nogil
    cdef tuple partition(self, spine, sides)
    cdef void move_to_positions(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef load(self, spine)
    cdef void list_children(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void chain(self, int below) noexcept


@cython.final
cdef class DividedMerge(Job):
    cdef Rewiring rewiring
    cdef Dendrogram tree
    cdef SpineIndex index
    cdef int32_t[::1] piece, subproblems, child, port
    cdef int solved

    cdef void merge(self, int below, int left, int right) noexcept nogil
    cdef void solve(self, int64_t i) noexcept nogil
    cdef inline int last_lighter(self, int low, int high, int rival) noexcept nogil
    cdef inline int port_after(self, int x, int bottom) noexcept nogil
    cdef inline void add(self, int low, int high, int other_low, int other_high) noexcept nogil
