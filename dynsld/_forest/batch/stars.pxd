cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport blended, opposite, pair_of, scrambled
from dynsld._base.parallel cimport Job, atomic_add, atomic_exchange, atomic_load, atomic_store
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _RENAME, _COUNT, _COMPETE, _CHOOSE, _SPLIT, _START, _SAMPLE, _HIGH


@cython.final
cdef class Stars(Job):
    cdef int32_t[::1] end, owner, degree, barred, waiting, spare, chosen, tally
    cdef UnionFind sets
    cdef int left, hub
    cdef bint acyclic

    cdef int choose(self) noexcept
    @cython.locals(joins=int)
    cdef int start(self, int start, int stop) noexcept nogil
    cdef void rename(self, int port) noexcept nogil
    cdef void count(self, int tree) noexcept nogil
    cdef int compete(self, int port) noexcept nogil
    cdef int64_t priority(self, int tree) noexcept nogil
    cdef bint takes_leaf(self, int port) noexcept nogil
    cdef void split(self, int start, int stop, int chosen) noexcept nogil
