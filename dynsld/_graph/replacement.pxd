cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._graph.store cimport GraphStore, Shortlists, Spares

cdef int NONE, SPANNING, _FIRST_HEAP, UNDECIDED
cdef int64_t HEAVIEST, _HEAD_START, _A_TEST, _AN_UPDATE, _A_SORTED_EDGE, _SWEPT_A_STEP

cdef struct Exit:
    int64_t key
    int32_t port
    int32_t rank


@cython.final
cdef class Gap:
    cdef Nodes nodes
    cdef int64_t floor, floor_age, key, age
    cdef int best

    cdef void open(self, int e, int64_t former) noexcept nogil
    cdef void offer(self, int e) noexcept nogil
    cdef bint is_better(self, int e) noexcept nogil
    cdef bint is_passed(self, int e) noexcept nogil
    cdef void pass_over(self, int e) noexcept nogil


@cython.final
cdef class Prim:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef Shortlists shortlists
    cdef Gap gap
    cdef int64_t[::1] seen
    cdef int32_t[::1] reached
    cdef Exit[::1] heap
    cdef int64_t stamp
    cdef int size, read, count, unread, vertex, rank
    cdef bint lacking

    cdef void start(self, int v, int64_t stamp) noexcept nogil
    cdef void reach(self, int v) noexcept nogil
    cdef bint step(self) except -1
    cdef void open_list(self) noexcept nogil
    cdef void go_to(self, int port) noexcept nogil
    cdef int meet(self, int port) except -1
    cdef int read_shortlist(self) except -1
    cdef void follow(self, int port) noexcept nogil
    cdef bint take_exit(self) noexcept nogil
    cdef bint leads_out(self, int port) noexcept nogil
    cdef int push(self, int port, int rank) except -1
    @cython.locals(child=int)
    cdef void pop(self) noexcept nogil
    cdef void rise(self, int hole, int64_t key, int port, int rank) noexcept nogil
    cdef void put(self, int entry, int64_t key, int port, int rank) noexcept nogil
    cdef bint is_after(self, int entry, int64_t key, int port) noexcept nogil


@cython.final
cdef class ReplacementSearch:
    cdef GraphStore store
    cdef Spares spares
    cdef Gap gap
    cdef Prim left, right
    cdef int64_t stamp, debt, deadline
    cdef readonly int64_t steps, tests

    cdef void allow(self, int64_t gaps) noexcept
    cdef int run(self, int e, int64_t former) except -3
    cdef int start(self, int e, int64_t former) except -1
    cdef bint flood(self, int64_t steps) except -1
    @cython.locals(few=bint)
    cdef bint race(self, int x) except -1
    cdef int pay(self, int64_t steps) except -1
    cdef bint test(self, int x) except -1
