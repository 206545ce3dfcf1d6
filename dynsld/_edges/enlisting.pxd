cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of, side_of
from dynsld._base.parallel cimport Job, atomic_exchange, prefetch
from dynsld._edges.adjacency cimport Adjacency

cdef int _FILE, _COUNT, _DEAL, _ENLIST, _WIDEN, _CHAIN, _HEAD, _SHARES, _AHEAD, _APART


@cython.final
cdef class Enlisting(Job):
    cdef Adjacency edges
    cdef int32_t[::1] end, id, dealt, tally, bound, owner
    cdef int64_t[::1] vertex
    cdef int crew, shift
    cdef bint sorted

    cdef void add(self, int32_t[::1] ids) noexcept
    cdef int deal(self) except -1
    cdef void hand_out(self, int start, int stop, int table, bint writing) noexcept nogil
    cdef void chain(self, int k) noexcept nogil
    cdef bint opens_run(self, int k) noexcept nogil
    cdef void file(self, int start, int stop) noexcept nogil
    cdef void enlist(self, int start, int stop) noexcept nogil
    cdef int port(self, int k) noexcept nogil
    cdef int position(self, int k) noexcept nogil
