cimport cython
from libc.stdint cimport int32_t

from dynsld._forest.store cimport ForestStore

cdef int NONE


@cython.final
cdef class SpineUnion:
    cdef ForestStore forest
    cdef int32_t[::1] member, root
    cdef int count

    cdef int add(self, int x) noexcept nogil
    @cython.locals(vertex=int32_t[::1], found=int32_t[::1])
    cdef crowns(self, vertices)
    cdef void unmark(self) noexcept nogil
