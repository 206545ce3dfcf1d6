cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, pair_of, port_of, scrambled
from dynsld._base.parallel cimport Job, atomic_exchange, atomic_store, prefetch
from dynsld._edges.adjacency cimport Adjacency

cdef int FREE, NONE, _REMOVE, _MARK, _UNFILE, _CHOOSE, _SPLICE, _AHEAD


@cython.final
cdef class Delisting(Job):
    cdef Adjacency edges
    cdef int32_t[::1] id, port, left
    cdef int crew

    cdef void remove(self) noexcept
    cdef void expect(self, int e) noexcept nogil
    @cython.locals(kept=int)
    cdef void sweep(self, int bucket) noexcept nogil
    cdef void choose(self, int start, int stop) noexcept nogil
    cdef bint outranks(self, int other, int port) noexcept nogil
    @cython.locals(left=int)
    cdef int splice(self, int start, int stop) noexcept nogil


cdef int64_t _priority(int port) noexcept nogil
