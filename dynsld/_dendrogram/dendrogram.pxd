cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._dendrogram.journal cimport Journal
from dynsld._dendrogram.nodes cimport Node, Nodes
from dynsld._dendrogram.spine_index cimport SpineIndex

cdef int AUTO, NONE, SEARCH
cdef int _FIRST_STEPS, _LONG_WALK, _FORGIVEN
cdef int64_t _BUILD_STEPS


@cython.final
cdef class Dendrogram:
    cdef readonly Nodes nodes
    cdef Node[::1] node
    cdef readonly SpineIndex index
    cdef readonly int32_t[::1] leaf
    cdef readonly Journal journal
    cdef readonly int strategy, root
    cdef readonly bint indexed, searching, counted
    cdef public int64_t debt, steps, changes
    cdef object interruption
    cdef int below, left, right, taken, kept, last, gap

    cdef int reserve(self, int extra) except -1
    cdef int ready(self) except -1
    cdef void prepare(self) noexcept
    cdef void defer(self, object error) noexcept
    cpdef int resume(self) except -1
    cdef void abandon_index(self) noexcept nogil
    cpdef int refresh(self) except -1
    cdef void charge(self, int64_t steps) noexcept nogil
    cdef void attach(self, int child, int port) noexcept nogil
    cdef void unhook(self, int x) noexcept nogil
    cdef void release(self, int x) noexcept nogil
    cdef int total(self, int x) noexcept nogil
    cdef void recount(self, int x, int top) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t tie, int barred) noexcept nogil
    cdef int top(self, int x) noexcept nogil
    cdef int64_t tie(self, int x, int side) noexcept nogil
    cdef void start_merge(self, int below, int left, int right) noexcept nogil
    cdef void seat(self, int x, int64_t key, int left_leaf, int right_leaf) noexcept nogil
    cdef int seat_side(self, int seat, int64_t key, int port, int child) noexcept nogil
    cdef bint zip(self, int stop, int64_t runs) noexcept nogil
    cdef int take_run(self, int port, int rival, int side) noexcept nogil
    cdef void finish_merge(self) noexcept nogil
    cdef void lower(self, int x, int64_t key, int left, int right) noexcept nogil
    cdef void contract(self, int x, int leaf, int left, int right) noexcept nogil
    cdef void merge_under(self, int x, int above, int left_top, int right_top) noexcept nogil
    cdef int child_in(self, int port) noexcept nogil
    cdef void lift(self, int x, int port, int64_t key, int left_tie) noexcept nogil
    cdef void start_unmerge(self, int x, int side) noexcept nogil
    cdef void take(self, int port) noexcept nogil
    cdef void finish_cut(self, int x) noexcept nogil
    cdef void finish_raise(self, int x, int side, int top, int above) noexcept nogil
