cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of, scrambled, side_of
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest

cdef int _LENGTH, NONE, SPARE, MAX_EDGES, SPANNING, USELESS
cdef int64_t HEAVIEST, _DENSE, _EDGES_A_STEP, _LOW_31

cdef struct Shortlist:
    int64_t key[15]
    int16_t count
    int16_t partial
    int32_t port[15]


@cython.final
cdef class Shortlists:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef readonly Shortlist[::1] row
    cdef readonly bint built
    cdef public int64_t debt

    cdef int ready(self) except -1
    cdef bint is_lacking(self, int v) noexcept nogil
    cdef void add(self, int e) noexcept nogil
    cdef void insert(self, int v, int port, int64_t key) noexcept nogil
    @cython.locals(kept=int)
    cdef void remove(self, int e) noexcept nogil
    cdef void put(self, int v, int i, int port, int64_t key) noexcept nogil
    cdef bint is_after(self, int v, int i, int e, int64_t key) noexcept nogil


@cython.final
cdef class Spares:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef readonly bint built
    cdef int root
    cdef readonly int queued
    cdef readonly int32_t[::1] queue

    @cython.locals(found=int32_t[::1], edge=int32_t[::1], count=int, last=int)
    cpdef int build(self, int workers) except -1
    cdef void append(self, int e, int last) noexcept nogil
    @cython.locals(before=bint)
    cpdef int first_from(self, int64_t key, int64_t age) noexcept
    cdef void add(self, int e) noexcept nogil
    cdef void catch_up(self) noexcept nogil
    cdef void insert(self, int e) noexcept nogil
    cdef void remove(self, int e) noexcept nogil
    cdef void hang(self, int x, int port) noexcept nogil
    cdef bint holds(self, int e) noexcept nogil
    cdef bint is_spare(self, int e) noexcept nogil


cdef int64_t _priority(int e) noexcept nogil


@cython.final
cdef class GraphStore:
    cdef Forest forest
    cdef Nodes nodes
    cdef Adjacency edges
    cdef readonly Shortlists shortlists
    cdef readonly Spares spares

    cdef int reserve_vertices(self, int64_t count) except -1
    cdef int reserve(self, int64_t extra) except -1
    cdef int64_t spare_count(self) noexcept
    cdef bint refuses(self, int u, int v) noexcept nogil
    cdef int add_edge(self, int u, int v, int64_t key, int64_t age) noexcept nogil
    cdef void remove_edge(self, int e) noexcept nogil
    cdef void rekey(self, int e, int64_t key) noexcept nogil
    cdef void file(self, int e) noexcept nogil
    cdef void unfile(self, int e) noexcept nogil
    cdef void promote(self, int e) noexcept nogil
    cdef void demote(self, int e) noexcept nogil
    cdef int in_forest(self, int e) noexcept
    cdef int in_graph(self, int x) noexcept
    cdef void admit(self, int e) noexcept
    cdef int replace(self, int gap, int e) except -1
    @cython.locals(going=int32_t[::1], coming=int32_t[::1], gone=int32_t[::1])
    cdef int exchange(self, leaving, entering, tuple described) except -1
