cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._dendrogram.tree cimport Dendrogram, Journal, Nodes
from dynsld._edges.adjacency cimport Adjacency

cdef int NONE

cdef struct Entry:
    int64_t key
    int64_t age
    int32_t u
    int32_t v
    int32_t edge
    int32_t live


@cython.final
cdef class Ledger:
    cdef Dendrogram tree
    cdef Nodes nodes
    cdef Adjacency edges
    cdef Journal journal
    cdef Entry[::1] entry
    cdef int32_t[::1] line
    cdef int count
    cdef bint open

    cdef int watch(self, bint edges, bint parents) except -1
    cdef int make_room(self) except -1
    cdef void keep(self, int e) noexcept nogil
    cdef void keep_all(self, int32_t[::1] ids) noexcept nogil
    cdef void clear(self) noexcept
    cdef tuple crossings(self, int64_t key)
    @cython.locals(e=int, parent=int)
    cdef tuple states(self)
    cdef dict former_parents(self)
    cdef int parent(self, int e) noexcept
    cdef int64_t age(self, int e) noexcept
    cdef int64_t former_age(self, int e) noexcept
