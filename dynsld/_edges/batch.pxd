cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, pair_of, port_of, scrambled, side_of
from dynsld._base.parallel cimport (
    CountingSort, Job, Pack, ahead, atomic_exchange, atomic_store, body, far_ahead, prefetch)
from dynsld._edges.adjacency cimport Adjacency

cdef int FEWEST_SHARING, FREE, NONE, _MOST_SHARES


@cython.final
cdef class BatchLookup(Job):
    cdef Adjacency edges
    cdef int32_t[::1] u, v, found

    cpdef distinct(self)
    cdef void find(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef bint is_repeated(self, int i) noexcept nogil


@cython.final
cdef class BatchInsertion(Job):
    cdef Adjacency edges
    cdef CountingSort by_owner
    cdef int32_t[::1] end, id, order, owner
    cdef int64_t[::1] vertex
    cdef int owners, shift
    cdef bint has_hub

    cdef int sort_ports(self, int64_t count, int lanes) except -1
    cdef void find_owner(self, int64_t i) noexcept nogil
    cdef void list_by_owner(self, int64_t i) noexcept nogil
    cdef void copy_vertex(self, int64_t i) noexcept nogil
    cdef void add(self, int32_t[::1] ids) noexcept nogil
    cdef void add_to_buckets(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int bucket_of(self, int i) noexcept nogil
    cdef void add_to_lists(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(is_first=bint)
    cdef void chain(self, int64_t k) noexcept nogil
    cdef void set_head(self, int64_t k) noexcept nogil
    cdef int sorted_port(self, int k) noexcept nogil
    cdef int sorted_vertex(self, int k) noexcept nogil


@cython.final
cdef class BatchRemoval(Job):
    cdef Adjacency edges
    cdef int32_t[::1] id
    cdef Pack ports

    cdef void remove(self) noexcept
    cdef void remove_edge(self, int64_t i) noexcept nogil
    cdef void mark(self, int64_t i) noexcept nogil
    @cython.locals(kept=int)
    cdef void sweep_bucket(self, int64_t i) noexcept nogil
    cdef void prefetch_after(self, int64_t i) noexcept nogil
    cdef void choose(self, int64_t i) noexcept nogil
    cdef bint outranks(self, int other, int port) noexcept nogil
    cdef int splice(self, int64_t i) noexcept nogil


cdef int64_t _priority(int port) noexcept nogil
