cimport cython
from libc.stdint cimport int32_t

from dynsld._base.encodings cimport leaf_of, node_of, port_of
from dynsld._base.parallel cimport Job, atomic_load, atomic_replace, atomic_store, prefetch
from dynsld._spanning.union_find cimport UnionFind

cdef int NONE, _CLAIM, _UNITE, _MERGE, _FETCH, _GRAINS_A_BAND, _AHEAD


@cython.final
cdef class Kruskal(Job):
    cdef UnionFind sets
    cdef int32_t[::1] end, root, child, latest, up, top, cyclic
    cdef int count, band, crew, first

    cdef bint run(self) noexcept nogil
    cdef void claim(self, int start, int stop) noexcept nogil
    cdef void merge(self, int first, int stop) noexcept nogil
    cdef int find_top(self, int e) noexcept nogil
    cdef void fetch(self, int first, int stop) noexcept nogil
