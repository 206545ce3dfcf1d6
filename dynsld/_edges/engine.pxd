cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency


cdef class Engine:
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges

    cpdef void reserve_vertices(self, int64_t count)
    cpdef int link(self, int u, int v, int64_t key, int64_t age) except -2
    cpdef void cut(self, int e)
    cpdef void set_key(self, int e, int64_t key)
    cpdef int link_many(self, us, vs, keys, ages) except -2
    cpdef void cut_many(self, edges)

    cdef int count(self) noexcept
    cdef int find(self, int u, int v) noexcept
    cdef int edge_between(self, int u, int v) noexcept
    cdef list ports(self, int v)
    cdef int vertex(self, int port) noexcept
    cdef int end(self, int e, int side) noexcept
    cpdef int64_t key(self, int e) noexcept
    cdef int64_t age(self, int e) noexcept
    cpdef find_distinct(self, us, vs)
    @cython.locals(edge=int32_t[::1], u=int32_t[::1], v=int32_t[::1], key=int64_t[::1],
                   age=int64_t[::1])
    cpdef tuple describe(self, edges)
