cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport (
    blended, leaf_of, node_of, opposite, pair_of, port_of, scrambled, side_of)
from dynsld._base.parallel cimport (
    Job, Pack, atomic_add, atomic_exchange, atomic_load, atomic_store, body)
from dynsld._forest.batch.spine_union cimport Segments, SpineUnion
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _SAMPLE, _HIGH


@cython.final
cdef class IncidenceGraph(Job):
    cdef int32_t[::1] tree, merged_into, degree, barred
    cdef Pack waiting, chosen
    cdef UnionFind sets
    cdef int hub
    cdef bint acyclic

    cdef int add_edge(self, int64_t i) noexcept nogil
    cdef int32_t[::1] next_stars(self)
    cdef void rename_ends(self, int64_t i) noexcept nogil
    cdef void count_degrees(self, int64_t i) noexcept nogil
    cdef void compete(self, int64_t i) noexcept nogil
    cdef int64_t rank(self, int tree) noexcept nogil
    cdef int choose_leaf(self, int64_t i) noexcept nogil
    cdef int still_waiting(self, int64_t i) noexcept nogil
    cdef bint is_at_hub(self, int i) noexcept nogil


@cython.final
cdef class StarMerge(Job):
    cdef ForestStore store
    cdef SpineUnion spines
    cdef Segments segments
    cdef int32_t[::1] edge, chosen, vertex, bottom, start, staying, first
    cdef int32_t[::1] entry, target, order, child, port
    cdef int64_t[::1] under, key, age

    cdef int merge(self, int32_t[::1] chosen) except -1
    cdef void find_start(self, int64_t w) noexcept nogil
    cdef void split_leaf_spine(self, int64_t i) noexcept nogil
    @cython.locals(i=int, segment=int, passed=int)
    cdef void search_centres(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(i=int, beyond=int)
    cdef int edge_of(self, int m) noexcept nogil
    cdef void describe(self, int i, int m) noexcept nogil
    cdef void chain(self, int64_t k) noexcept nogil
    cdef bint begins_group(self, int k) noexcept nogil
    cdef int leaf_port(self, int i) noexcept nogil
    cdef int child_after(self, int segment, int passed) noexcept nogil
    cdef int port_after(self, int segment, int passed) noexcept nogil
