cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport leaf_of, node_of, port_of, vertex_of
from dynsld._dendrogram.spines cimport DividedMerge, Spines
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._forest.store cimport ForestStore

cdef int NONE, USELESS
cdef int64_t HEAVIEST, _DENSE, _STEPS_A_RUN


@cython.final
cdef class Linker:
    cdef ForestStore store
    cdef Dendrogram tree

    cdef int link(self, int u, int v, int64_t key, int64_t age) except -2
    cdef void link_apart(self, int u, int v, int64_t key, int64_t age) noexcept
    cdef bint closes_cycle(self, int u, int v, int64_t key) except -1
    cdef int admit(self, int u, int v, int64_t key, int64_t age) noexcept
    cdef void start_merge(self, int e, int left, int right) noexcept nogil
    cdef int port_above(self, int child) noexcept nogil
    @cython.locals(merged=bint)
    cdef void merge_in(self, int e) noexcept
    cdef bint merge_long_spines(self, int left, int right, int64_t runs) except -1
    cdef int catch_up_midway(self) except -1
    cdef bint merge_whole_spines(self, Spines spines) except -1
