cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, Pack, ahead, atomic_load, body, far_ahead
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int FREE, NONE


@cython.final
cdef class LightEdges(Job):
    cdef Nodes nodes
    cdef int64_t key

    cdef int if_light(self, int64_t e) noexcept nogil


@cython.final
cdef class Labels(Job):
    cdef Adjacency edges
    cdef UnionFind sets
    cdef int32_t[::1] edge, vertex, position, end
    cdef Pack roots
    cdef int64_t[::1] label

    cdef void note_position(self, int64_t i) noexcept nogil
    cdef void find_ends(self, int64_t i) noexcept nogil
    cdef void unite(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int if_root(self, int64_t i) noexcept nogil
    cdef void label_root(self, int64_t number) noexcept nogil
    cdef void copy_label(self, int64_t i) noexcept nogil


cpdef edges_for(Forest forest, vertices, n_clusters)
@cython.locals(edge=int32_t[::1], vertex=int32_t[::1], leaf=int32_t[::1], row=int32_t[::1],
               pair=int32_t[::1])
cdef _merged_pairs(Forest forest, edges, vertices)
@cython.locals(pair=int32_t[::1], size=int32_t[::1])
cdef _sizes(pairs, int count)
