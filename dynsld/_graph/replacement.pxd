cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, opposite, port_of
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._edges.adjacency cimport Adjacency

cdef int DOOMED, NONE, SPARE, UNDECIDED, _FIRST_HEAP


@cython.final
cdef class _Prim:
    cdef Nodes nodes
    cdef Adjacency edges
    cdef int64_t[::1] seen, key
    cdef int32_t[::1] port
    cdef int64_t stamp
    cdef int size, unread

    cdef void start(self, int v, int64_t stamp) noexcept nogil
    cdef void reach(self, int v) noexcept nogil
    cdef int step(self) except -3
    cdef bint leads_out(self, int port) noexcept nogil
    cdef int push(self, int port) except -1
    cdef int pop(self) noexcept nogil
    cdef void rise(self, int hole, int port, int64_t key) noexcept nogil
    cdef bint is_after(self, int entry, int port, int64_t key) noexcept nogil


@cython.final
cdef class ReplacementSearch:
    cdef Adjacency edges
    cdef _Prim left, right
    cdef int64_t stamp
    cdef int vertices
    cdef readonly int64_t steps

    cdef int run(self, int e, int64_t deadline) except -3
