cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._api.recorder cimport Recorder
from dynsld._api.vertices cimport VertexTable
from dynsld._base.guard cimport Guard
from dynsld._base.keys cimport FloatCodec
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._forest.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest

cdef int NONE
cdef object _EXACT


cdef class Core:
    cdef readonly Forest forest
    cdef readonly Nodes nodes
    cdef readonly Adjacency edges
    cdef readonly Guard guard
    cdef VertexTable table
    cdef FloatCodec codec
    cdef Recorder recorder
    cdef int64_t clock
    cdef uint8_t[::1] seen

    cpdef int reserve_vertices(self, int64_t count) except -1
    cpdef void use_workers(self, int workers) noexcept
    cpdef bint link(self, int u, int v, int64_t key, int64_t age) except -1
    cpdef int cut(self, int e) except -1
    cpdef int set_key(self, int e, int64_t key) except -1
    cpdef int link_many(self, us, vs, keys, ages) except -2
    cpdef int cut_many(self, edges) except -1

    @staticmethod
    @cython.locals(core=Core)
    cdef Core enter(object container)
    @cython.locals(number=double)
    cdef int64_t key(self, object value, str name, bint exact) except? -1
    cdef int slot(self, object vertex) except -1
    @cython.locals(slot=int32_t[::1], i=Py_ssize_t)
    cdef slots(self, vertices)
    cdef int find_port(self, object u, object v) except -2
    cdef int port(self, object u, object v) except -1
    cdef int forest_port(self, object u, object v) except -1
    @cython.locals(u=int32_t[::1], v=int32_t[::1], edge=int32_t[::1], known=Py_ssize_t,
                   sound=Py_ssize_t, i=Py_ssize_t)
    cdef distinct_edges(self, us, vs)
    cdef int new_vertex(self, object vertex) except -1
    cdef int link_slots(self, us, vs, keys) except -1
    cdef int link_columns(self, us, vs, keys) except -1
    cdef forest_edge(self, int e)
    cdef make_edge(self, Nodes nodes, Adjacency edges, int e)
    cpdef list list_edges(self, Nodes nodes, Adjacency edges)
    cdef tuple edge_arrays(self, Nodes nodes, Adjacency edges, slots)


cdef _oldest_first(Nodes nodes, Adjacency edges)
