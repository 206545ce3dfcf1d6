cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._dendrogram.divide cimport DividedMerge
from dynsld._dendrogram.spines cimport Spines
from dynsld._forest.ancestors cimport SideSearch
from dynsld._forest.flood cimport Flood
from dynsld._forest.reader cimport ForestReader

cdef int AUTO, NONE, WALK
cdef int64_t LIGHTEST, _FIRST_BUDGET, _LARGE_BUDGET, _DENSE


@cython.final
cdef class Forest(ForestReader):
    cdef readonly SideSearch search
    cdef bint flooding

    cpdef int link(self, int u, int v, int64_t key, int64_t age) except -2
    cdef bint has_edges(self, int v) noexcept nogil
    @cython.locals(merged=bint)
    cdef void merge_in(self, int e) noexcept
    cdef bint merge_long_spines(self, int left, int right, int64_t runs) except -1
    cdef bint merge_whole_spines(self, Spines spines) except -1
    cpdef int cut(self, int e) except -1
    cdef int find_smaller_side(self, int e, int top) except -2
    cdef bint should_flood(self) noexcept
    cdef bint worth_searching(self, int e, int top, int64_t budget) except -1
    cdef void take_found(self, int e, int side) noexcept nogil
    cdef tuple split_spine(self, int e, int stop)
    cdef int cut_by_filter(self, int e) except -1
    cpdef int set_key(self, int e, int64_t key) except -1
    cdef int leaf_port(self, int port) noexcept nogil
    cdef int raise_key(self, int e, int64_t key, int64_t age) except -1
    @cython.locals(moved=int32_t[::1])
    cpdef int split_vertex(self, int v, int fresh, ports, int64_t key, int64_t age) except -1
    cpdef void contract(self, int port) noexcept
    cdef void drop_swamped_index(self) noexcept nogil
