cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, pair_of, port_of, scrambled, side_of
from dynsld._base.parallel cimport (
    Job, atomic_exchange, atomic_load, atomic_replace, atomic_store, prefetch)
from dynsld._edges.adjacency cimport Adjacency

cdef int NONE, _ENTER, _READ, _FIND, _CHECK, _FILE, _COUNT, _DEAL, _ENLIST, _WIDEN, _CHAIN, _HEAD, _SHARES, _AHEAD, _APART, FREE, _REMOVE, _MARK, _UNFILE, _CHOOSE, _SPLICE, _DELISTING_AHEAD


@cython.final
cdef class Appearances(Job):
    cdef int32_t[::1] value, first, table

    cpdef firsts(self)
    @cython.locals(slot=int64_t)
    cdef int enter(self, int i) noexcept nogil


@cython.final
cdef class Finding(Job):
    cdef Adjacency edges
    cdef int32_t[::1] u, v, found, first, fault

    @cython.locals(sound=Py_ssize_t)
    cpdef distinct(self)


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
