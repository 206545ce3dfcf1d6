cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite, port_of, scrambled, side_of
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest

cdef int NONE, NON_TREE, SPANNING, UNDECIDED, _LENGTH, _FIRST_HEAP
cdef int64_t HEAVIEST, _DENSE, _HEAD_START, _TEST_STEPS, _UPDATE_STEPS, _SORT_STEPS
cdef int64_t _LISTED_A_STEP, _SCANNED_A_STEP

cdef struct Lightest:
    int64_t key[15]
    int16_t count
    int16_t partial
    int32_t port[15]

cdef struct HeapEntry:
    int64_t key
    int32_t port
    int32_t rank


@cython.final
cdef class LightestEdges:
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges
    cdef readonly Lightest[::1] row
    cdef readonly bint built
    cdef public int64_t wasted

    cdef int build_if_worthwhile(self) except -1
    cdef bint is_short(self, int v) noexcept nogil
    cdef void add(self, int e) noexcept nogil
    cdef void insert(self, int v, int port, int64_t key) noexcept nogil
    @cython.locals(kept=int)
    cdef void remove(self, int e) noexcept nogil
    cdef void put(self, int v, int i, int port, int64_t key) noexcept nogil
    cdef bint is_heavier(self, int v, int i, int e, int64_t key) noexcept nogil


@cython.final
cdef class NonTreeEdges:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef readonly bint built
    cdef readonly int root, queued
    cdef readonly int32_t[::1] queue

    @cython.locals(found=int32_t[::1], edge=int32_t[::1], count=int)
    cpdef void build(self, int workers)
    cdef void append(self, int e, int last) noexcept nogil
    @cython.locals(before=bint)
    cdef int first_from(self, int64_t key, int64_t age) noexcept
    cdef void add(self, int e) noexcept nogil
    cdef void insert_one_queued(self) noexcept nogil
    cdef void insert(self, int e) noexcept nogil
    cdef void remove(self, int e) noexcept nogil
    cdef void hang(self, int x, int port) noexcept nogil
    cdef bint holds(self, int e) noexcept nogil
    cdef bint belongs(self, int e) noexcept nogil


cdef int64_t _priority(int e) noexcept nogil


@cython.final
cdef class Bounds:
    cdef Nodes nodes
    cdef int64_t floor, floor_age, key, age
    cdef int best

    cdef void reset(self, int e, int64_t old_key) noexcept nogil
    cdef void set_best(self, int e) noexcept nogil
    cdef bint beats_best(self, int e) noexcept nogil
    cdef bint is_below_floor(self, int e) noexcept nogil
    cdef void raise_floor(self, int e) noexcept nogil


@cython.final
cdef class Prim:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef LightestEdges lightest
    cdef Bounds bounds
    cdef int64_t[::1] seen
    cdef int32_t[::1] reached
    cdef HeapEntry[::1] heap
    cdef int64_t stamp
    cdef int size, read, count, unread, vertex, rank
    cdef bint is_wasting

    cdef void start(self, int v, int64_t stamp) noexcept nogil
    cdef bint step(self) except -1
    cdef void reach(self, int v) noexcept nogil
    cdef void read_all_edges(self) noexcept nogil
    cdef void read_next(self, int port) noexcept nogil
    cdef int examine(self, int port) except -1
    cdef void read_lightest(self)
    cdef void follow(self, int port) noexcept nogil
    cdef bint take_lightest(self) noexcept nogil
    cdef bint leads_out(self, int port) noexcept nogil
    cdef int push(self, int port, int rank) except -1
    @cython.locals(child=int)
    cdef void pop(self) noexcept nogil
    cdef void sift_up(self, int hole, int64_t key, int port, int rank) noexcept nogil
    cdef void put(self, int entry, int64_t key, int port, int rank) noexcept nogil
    cdef bint is_heavier(self, int entry, int64_t key, int port) noexcept nogil


@cython.final
cdef class ReplacementSearch:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef Forest forest
    cdef readonly LightestEdges lightest
    cdef readonly NonTreeEdges non_tree
    cdef Bounds bounds
    cdef Prim left, right
    cdef int64_t stamp, wasted, deadline
    cdef readonly int64_t steps, tests

    cdef void add(self, int e) noexcept nogil
    cdef void remove(self, int e) noexcept nogil
    cdef void set_deadline(self, int64_t searches) noexcept
    cdef int run(self, int e, int64_t old_key) except -3
    cdef bint run_prim(self, int64_t steps) except -1
    @cython.locals(few=bint)
    cdef bint run_all_three(self, int x) except -1
    cdef int sort_if_worthwhile(self, int64_t wasted) except -1
    cdef bint test_next(self, int x) except -1
