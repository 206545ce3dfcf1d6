cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._spanning.union_find cimport UnionFind

cdef int NONE
cdef int64_t HEAVIEST, _NO_PAIR


@cython.final
cdef class Boruvka:
    cdef UnionFind sets
    cdef int32_t[::1] number, best, u, v, position
    cdef int64_t[::1] best_key, key, age
    cdef uint8_t[::1] taken
    cdef int trees, count

    cdef bint join(self, int u, int v) noexcept nogil
    cdef choose(self, list batches)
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


@cython.final
cdef class Slink:
    cdef int64_t size
    cdef int32_t[::1] leader
    cdef double[::1] weight, reach
    cdef int64_t[::1] pair, via

    @cython.locals(other=int64_t)
    cpdef add(self, int64_t point, distances)
    cdef inline void correct_leader(self, int64_t other, int64_t previous) noexcept nogil
    cdef inline void pass_on(self, int64_t other, int64_t point) noexcept nogil


cdef bint precedes(double weight, int64_t pair, double other_weight, int64_t other_pair) noexcept nogil
