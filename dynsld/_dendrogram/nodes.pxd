cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of

cdef int FREE, NONE

cdef struct Node:
    int64_t key
    int32_t up
    int32_t child[2]
    int32_t size[2]
    int32_t tag


@cython.final
cdef class Nodes:
    cdef readonly Node[::1] node
    cdef readonly int64_t[::1] age
    cdef readonly int capacity, used, count
    cdef int spare
    cdef bint aged

    cdef int room(self) noexcept nogil
    cpdef int grow(self, int capacity) except -1
    cdef int take(self) noexcept nogil
    cdef int unused(self, int i) noexcept nogil
    cdef void taken(self, int count) noexcept nogil
    cdef int allocate(self, int64_t key) noexcept nogil
    cdef void release(self, int x) noexcept nogil
    cdef void stack_up(self, int x, int i) noexcept nogil
    cdef void clear(self, int x, int up) noexcept nogil
    cdef bint lighter(self, int x, int64_t key, int64_t tie) noexcept nogil
    cdef bint precedes(self, int x, int y) noexcept nogil
    @cython.locals(depth=int32_t[::1])
    cpdef int height(self) except -1
