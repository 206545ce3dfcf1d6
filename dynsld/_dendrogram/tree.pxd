cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport node_of, port_of, side_of, vertex_of

cdef int FREE, NONE, _FIRST_STEPS

cdef struct Node:
    int64_t key
    int32_t up
    int32_t child[2]
    int32_t size[2]
    int32_t tag


@cython.final
cdef class Nodes:
    cdef readonly Node[::1] node
    cdef readonly int64_t[::1] age
    cdef readonly int capacity, used, count
    cdef int spare
    cdef bint aged

    cdef int room(self) noexcept nogil
    cpdef void grow(self, int capacity)
    cdef int take(self) noexcept nogil
    cdef int unused(self, int i) noexcept nogil
    cdef void taken(self, int count) noexcept nogil
    cdef int allocate(self, int64_t key) noexcept nogil
    cdef void release(self, int x) noexcept nogil
    cdef void stack_up(self, int x, int i) noexcept nogil
    cdef void clear(self, int x, int up) noexcept nogil
    cdef bint lighter(self, int x, int64_t key, int64_t tie) noexcept nogil
    cdef bint precedes(self, int x, int y) noexcept nogil
    @cython.locals(depth=int32_t[::1])
    cpdef int height(self) except -1


@cython.final
cdef class Journal:
    cdef uint8_t[::1] noted
    cdef int32_t[::1] moved, parent
    cdef int count

    cdef int grow(self, int capacity) except -1
    cdef void note(self, int x, int parent) noexcept nogil
    cdef void clear(self) noexcept nogil


cdef class SpineSearch:
    cdef readonly bint usable

    cdef void touch(self, int x) noexcept nogil
    cdef void charge(self, int64_t steps) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t tie, int barred) noexcept nogil
    cdef int top(self, int x) noexcept nogil


cdef int32_t[::1] _NO_LEAVES


@cython.final
cdef class Dendrogram:
    cdef readonly Nodes nodes
    cdef Node[::1] node
    cdef SpineSearch search
    cdef readonly int32_t[::1] leaf
    cdef readonly Journal journal
    cdef readonly int root
    cdef readonly bint counted
    cdef public int64_t steps, changes
    cdef object interruption
    cdef int below, left, right, taken, kept, last, vacated

    cdef int grow(self, int capacity) except -1
    cdef void defer(self, object error) noexcept
    cpdef void resume(self)
    cdef void attach(self, int child, int port) noexcept nogil
    cdef inline void unhook(self, int x) noexcept nogil
    cdef void journal_all(self, int32_t[::1] nodes, int count) noexcept nogil
    cdef void release(self, int x) noexcept nogil
    cdef int child_in(self, int port) noexcept nogil
    cdef int total(self, int x) noexcept nogil
    cdef void recount(self, int x, int top) noexcept nogil
    cdef void walked(self, int64_t steps) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t tie, int barred) noexcept nogil
    cdef int top(self, int x) noexcept nogil
    cdef int64_t tie(self, int x, int side) noexcept nogil
    cdef void start_merge(self, int below, int left, int right) noexcept nogil
    cdef void adopt_lighter(self, int x, int64_t key, int left_leaf, int right_leaf) noexcept nogil
    cdef int adopt_side(self, int own, int64_t key, int port, int child) noexcept nogil
    cdef bint zip(self, int stop, int64_t runs) noexcept nogil
    cdef int take_run(self, int port, int rival, int side) noexcept nogil
    cdef void finish_merge(self) noexcept nogil
    @cython.locals(merged=bint)
    cdef bint lower(self, int x, int64_t key, int left, int right, int64_t runs) noexcept nogil
    @cython.locals(merged=bint)
    cdef bint contract(self, int x, int leaf, int left, int right, int64_t runs) noexcept nogil
    @cython.locals(left_ended=bint)
    cdef void finish_under(self, int x, int above, int left_top, int right_top) noexcept nogil
    cdef bint lift(self, int x, int port, int64_t key, int left_tie, int64_t runs) noexcept nogil
    cdef void start_unmerge(self, int x, int side) noexcept nogil
    cdef void take(self, int port) noexcept nogil
    cdef void finish_cut(self, int x) noexcept nogil
    cdef void finish_raise(self, int x, int side, int top, int above) noexcept nogil
