cimport cython
from libc.stdint cimport int32_t

from dynsld._base.encodings cimport blended, node_of, port_of, scrambled, side_of
from dynsld._base.parallel cimport ahead, far_ahead, prefetch

cdef int NONE

cdef struct Edge:
    int32_t end[2]
    int32_t previous[2]
    int32_t next[2]
    int32_t chain
    int32_t live


@cython.final
cdef class Adjacency:
    cdef readonly Edge[::1] edge
    cdef readonly int32_t[::1] first
    cdef int32_t[::1] bucket
    cdef int workers

    @cython.locals(edge=Edge[::1])
    cpdef void grow(self, int capacity)
    cpdef void grow_vertices(self, int count)
    cpdef int vertex(self, int port) noexcept nogil
    cdef int following(self, int port) noexcept nogil
    cdef int preceding(self, int port) noexcept nogil
    cpdef int find(self, int u, int v) noexcept nogil
    @cython.locals(ports=int32_t[::1])
    cpdef find_many(self, us, vs)
    cdef void find_range(self, int32_t[::1] u, int32_t[::1] v, int32_t[::1] ports,
                         int start, int stop) noexcept nogil
    cpdef list ports(self, int v)
    cdef void add(self, int e, int u, int v) noexcept nogil
    cdef void prefetch_pair(self, int u, int v) noexcept nogil
    cdef void prefetch_removal(self, int e) noexcept nogil
    cdef void remove(self, int e) noexcept nogil
    cdef void move(self, int port, int v) noexcept nogil
    cdef void add_to_list(self, int port, int v) noexcept nogil
    cdef void put_before(self, int port, int v, int after) noexcept nogil
    cdef void set_head(self, int port) noexcept nogil
    cdef void remove_from_list(self, int port) noexcept nogil
    cdef int hash(self, int u, int v) noexcept nogil
    cdef void add_to_bucket(self, int e) noexcept nogil
    cdef void remove_from_bucket(self, int e) noexcept nogil
