cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._edges.adjacency cimport Adjacency

cdef int _LENGTH
cdef int64_t HEAVIEST, _DENSE, _EDGES_A_STEP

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
