cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of, scrambled, side_of
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._edges.adjacency cimport Adjacency

cdef int NONE, SPARE
cdef int64_t HEAVIEST, _LOW_31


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
