cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of
from dynsld._base.parallel cimport Job, ahead, body, prefetch
from dynsld._dendrogram.tree cimport Dendrogram

cdef int NONE


@cython.final
cdef class PathBuilder(Job):
    cdef Dendrogram tree
    cdef const int32_t[::1] order, tags
    cdef const int64_t[::1] keys
    cdef int64_t[::1] depths
    cdef int pieces

    @cython.locals(count=int64_t, depths=int64_t)
    cdef int build(self) noexcept
    @cython.locals(depths=int64_t)
    cdef void build_piece(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef inline int close(self, int x, int right, int size) noexcept nogil
