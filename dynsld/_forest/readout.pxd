cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, atomic_load
from dynsld._dendrogram.tree cimport Nodes
from dynsld._edges.adjacency cimport Adjacency
from dynsld._forest.forest cimport Forest
from dynsld._forest.store cimport ForestStore
from dynsld._spanning.union_find cimport UnionFind

cdef int FREE, NONE, _COUNT, _LIST, _PLACE, _GATHER, _UNITE, _COPY, _AHEAD
cdef int64_t ANY_AGE


@cython.final
cdef class LightEdges(Job):
    cdef Nodes nodes
    cdef int64_t key
    cdef int32_t[::1] tally, found


@cython.final
cdef class Labels(Job):
    cdef Adjacency edges
    cdef UnionFind sets
    cdef int32_t[::1] edge, vertex, position, end, tally
    cdef int64_t[::1] label

    cdef void unite(self, int start, int stop) noexcept nogil


cpdef edges_for(Forest forest, vertices, n_clusters)
@cython.locals(edge=int32_t[::1], vertex=int32_t[::1], leaf=int32_t[::1], row=int32_t[::1],
               pair=int32_t[::1])
cdef _merged_pairs(Forest forest, edges, vertices)
@cython.locals(pair=int32_t[::1], size=int32_t[::1])
cdef _sizes(pairs, int count)
