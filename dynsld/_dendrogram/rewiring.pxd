cimport cython
from libc.stdint cimport int32_t

from dynsld._base.encodings cimport node_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._rc.tree cimport RCTree

cdef int NONE, _WRITE, _NOTE, _AHEAD
cdef int32_t[::1] _NOTHING


@cython.final
cdef class Rewiring(Job):
    cdef Dendrogram tree
    cdef RCTree index
    cdef int32_t[::1] tally, child, port
    cdef int first_note

    cdef void attach_all(self, int32_t[::1] children, int32_t[::1] ports, int count) noexcept nogil
    @cython.locals(end=int)
    cdef inline int write(self, int start, int stop) noexcept nogil
    @cython.locals(changed=bint)
    cdef inline bint hang(self, int child, int port) noexcept nogil
