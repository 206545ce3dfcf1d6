cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of, side_of
from dynsld._base.parallel cimport Job, atomic_exchange, prefetch
from dynsld._edges.adjacency cimport Adjacency

cdef int _FILE, _COUNT, _DEAL, _ENLIST, _AHEAD, _APART


@cython.final
cdef class Enlisting(Job):
    cdef Adjacency edges
    cdef int32_t[::1] end, id, dealt, tally, bound, owner
    cdef int crew, shift

    cdef void add(self, int32_t[::1] ids) noexcept
    cdef void deal(self) noexcept
    cdef void file(self, int start, int stop) noexcept nogil
    cdef void enlist(self, int start, int stop) noexcept nogil
    cdef int position(self, int k) noexcept nogil
