cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport Job
from dynsld._dendrogram.dendrogram cimport Dendrogram
from dynsld._path.path cimport Path

cdef int NONE


@cython.final
cdef class PathBuilder(Job):
    cdef Dendrogram tree
    cdef const int32_t[::1] order, tags
    cdef const int64_t[::1] keys
    cdef int pieces

    cdef void build(self) noexcept
    cdef int close(self, int x, int right, int size) noexcept nogil
    cdef void link_pieces(self, int64_t count) noexcept nogil


cpdef fill(Path path, keys, tags)
