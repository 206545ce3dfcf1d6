cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._api.vertices cimport VertexTable
from dynsld._base.encodings cimport opposite
from dynsld._base.keys cimport FloatCodec
from dynsld._edges.engine cimport Engine
from dynsld._forest.forest cimport Forest

cdef int NONE
cdef object _EXACT


@cython.final
cdef class Names:
    cdef VertexTable table
    cdef Engine engine
    cdef Forest forest
    cdef FloatCodec codec

    cdef int64_t key(self, weight) except? -1
    cdef int64_t threshold(self, threshold) except? -1
    @cython.locals(number=double)
    cdef int64_t number_key(self, value, str name, bint exact) except? -1
    cdef int slot(self, vertex) except -1
    @cython.locals(slot=int32_t[::1], i=Py_ssize_t)
    cdef slots(self, vertices)
    cdef int find_port(self, u, v) except -2
    cdef int port(self, u, v) except -1
    cdef int spanning_port(self, u, v) except -1
    cdef distinct_edges(self, us, vs)
    cdef list ports_towards(self, int slot, neighbors)
    cdef refusal(self, u, v, bint loop, int position)
    cdef double weight(self, Engine engine, int e) noexcept
    cdef edge(self, Engine engine, int e)
    cdef record(self, int u, int v, int64_t key)
    cdef node(self, int e)
    cpdef list list_edges(self, Engine engine)
