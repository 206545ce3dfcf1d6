cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._api.vertices cimport VertexTable
from dynsld._base.encodings cimport node_of
from dynsld._base.guard cimport Guard
from dynsld._base.keys cimport FloatCodec
from dynsld._forest.forest cimport Forest

cdef int NONE


@cython.final
cdef class Recorder:
    cdef Forest forest
    cdef VertexTable table
    cdef Guard guard
    cdef FloatCodec codec
    cdef list blocks
    cdef dict departed

    cdef int open(self, Block block) except -1
    cdef list close(self, Block block)
    @cython.locals(moved=int32_t[::1], parent=int32_t[::1], block=Block, i=Py_ssize_t)
    cdef int drain(self) except -1
    cdef int keep_pair(self, int u, int v) except -1
    @cython.locals(block=Block)
    cdef int keep_edges(self, list ports) except -1
    cdef int keep_vertex(self, int slot) except -1
    cdef tuple facts(self, int e)
    cdef name(self, slot)
    cdef record(self, tuple facts)


@cython.final
cdef class Block:
    cdef Recorder recorder
    cdef int first_new
    cdef dict parents, originals
    cdef list changes

    @cython.locals(e=int, old=int, new=int)
    cdef list report(self)
    @cython.locals(e=int)
    cdef dict successors(self)
    cdef then(self, int e)
    cdef now(self, int e)
