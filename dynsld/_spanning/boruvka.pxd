cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._spanning.union_find cimport UnionFind

cdef int NONE
cdef int64_t HEAVIEST


@cython.final
cdef class Boruvka:
    cdef UnionFind sets
    cdef int32_t[::1] number, best, u, v, position
    cdef int64_t[::1] best_key, key, age
    cdef uint8_t[::1] taken
    cdef int trees, count

    cdef bint join(self, int u, int v) noexcept nogil
    cdef int load(self, list batches) except -1
    cdef void grow(self) noexcept nogil
    cdef chosen(self)
    @cython.locals(trees=int32_t)
    cdef void renumber(self) noexcept nogil
    @cython.locals(count=int32_t)
    cdef void drop_inner_edges(self) noexcept nogil
    cdef void find_lightest(self) noexcept nogil
    @cython.locals(tied=bint)
    cdef void offer(self, int t, int i, int64_t key) noexcept nogil
    cdef void take_lightest(self) noexcept nogil
