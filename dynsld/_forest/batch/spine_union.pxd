cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport leaf_of, node_of
from dynsld._base.parallel cimport prefetch
from dynsld._forest.store cimport ForestStore

cdef int NONE, _AHEAD


@cython.final
cdef class SpineUnion:
    cdef ForestStore store
    cdef int32_t[::1] member, parent, up
    cdef int64_t[::1] key
    cdef int count

    cdef bint add(self, int x) noexcept nogil
    cdef bint close(self) except -1
    cdef int root(self, int x) noexcept nogil
    @cython.locals(vertex=int32_t[::1], found=int32_t[::1])
    cdef crowns(self, vertices)
    cdef void unmark(self) noexcept nogil
