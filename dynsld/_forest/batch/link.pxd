cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport (
    blended, leaf_of, node_of, opposite, pair_of, port_of, scrambled, side_of)
from dynsld._base.parallel cimport Job, atomic_add, atomic_exchange, atomic_load, atomic_store
from dynsld._forest.batch.spine_union cimport Segments, SpineUnion
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _RENAME, _COUNT, _COMPETE, _CHOOSE, _SPLIT, _START, _SAMPLE, _HIGH, _LINK_START, _SEAT, _PLACE, _CHAIN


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


@cython.final
cdef class StarMerge(Job):
    cdef ForestStore store
    cdef SpineUnion spines
    cdef Segments segments
    cdef int32_t[::1] edge, chosen, leaf, bottom, foot, staying, first
    cdef int32_t[::1] entry, target, order, child, port
    cdef int64_t[::1] under, key, age

    cdef int merge(self, int32_t[::1] chosen) except -1
    cdef int leaf_port(self, int i) noexcept nogil
    cdef void find_feet(self, int start, int stop) noexcept nogil
    cdef int child_after(self, int segment, int passed) noexcept nogil
    cdef int port_after(self, int segment, int passed) noexcept nogil
    cdef void seat(self, int i) noexcept nogil
    @cython.locals(i=int, beyond=int)
    cdef void list_movers(self, int start, int stop) noexcept nogil
    @cython.locals(segment=int, passed=int)
    cdef void find_gaps(self, int start, int stop) noexcept nogil
    cdef void describe_mover(self, int i, int m) noexcept nogil
    cdef bint opens_gap(self, int k) noexcept nogil
    cdef void chain(self, int start, int stop) noexcept nogil
