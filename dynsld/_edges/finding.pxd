cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, scrambled
from dynsld._base.parallel cimport Job, atomic_load, atomic_replace
from dynsld._edges.adjacency cimport Adjacency

cdef int NONE, _ENTER, _READ, _FIND, _CHECK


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
