cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport port_of
from dynsld._dendrogram.spines cimport Spines
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._forest.ancestors cimport SideSearch
from dynsld._forest.costs cimport Costs
from dynsld._forest.flood cimport Flood
from dynsld._forest.store cimport ForestStore

cdef int NONE, WALK
cdef int64_t _FIRST_BUDGET


@cython.final
cdef class Cutter:
    cdef ForestStore store
    cdef Dendrogram tree
    cdef Costs costs
    cdef readonly SideSearch search

    cdef int cut(self, int e) except -1
    cdef int raise_key(self, int e, int64_t key, int64_t age) except -1
    cdef int find_smaller_side(self, int e, int top) except -2
    cdef void take_found(self, int e, int side) noexcept nogil
    cdef tuple split_spine(self, int e, int stop)
    cdef int cut_by_filter(self, int e) except -1
    cdef Spines new_spines(self)
