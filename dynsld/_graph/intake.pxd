cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job
from dynsld._spanning.boruvka cimport Boruvka
from dynsld._graph.store cimport GraphStore

cdef int NONE, _BLOCK


@cython.final
cdef class Intake(Job):
    cdef GraphStore store
    cdef Boruvka trees
    cdef int32_t[::1] u, v, added, ahead
    cdef int64_t[::1] key, age
    cdef int count, refused

    cdef int run_beside(self, Boruvka trees) except -1
    @cython.locals(i=Py_ssize_t)
    cdef void add(self) noexcept nogil
    cdef void warm(self, int start, int stop) noexcept nogil
    cdef after(self, edges)
    cdef void undo(self) noexcept nogil
