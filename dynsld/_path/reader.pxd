cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport Job
from dynsld._dendrogram.dendrogram cimport Dendrogram
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._path.rank_index cimport RankIndex

cdef int AUTO, NONE, SEARCH
cdef int _TOO_FAR, _SHORT_WALK, _PROBES, _BUCKETS
cdef int64_t _LOW_HALF, _SHALLOW


cdef class PathReader:
    cdef readonly Nodes nodes
    cdef readonly RankIndex index
    cdef readonly Dendrogram tree
    cdef readonly int found
    cdef int top
    cdef int64_t edits

    cpdef int ready(self) except -1
    cdef int review(self) except -1
    @cython.locals(total=int64_t)
    cdef int64_t count_all(self) noexcept nogil
    @cython.locals(start=int64_t, right=bint)
    cdef int64_t locate(self, int first, int last) noexcept nogil
    cpdef int heaviest(self, int start, int stop) except -1
    cpdef int node_at(self, int position) except -1
    cpdef int position(self, int x) except -1
    cpdef int depth(self, int x) except -1
    cpdef int subtree_size(self, int x) except -1
    cpdef int light_span(self, int position, int64_t key, int tie) except -1
    cdef int walk_to_gap(self, int x, int side, int budget) noexcept nogil
    cdef int walk_to_neighbor(self, int x, int side, int budget) noexcept nogil
    cpdef int neighbor(self, int x, int side) except -2
    @cython.locals(nodes=int32_t[::1])
    cpdef order(self, int start, int stop)
    cpdef locate_many(self, firsts, lasts, int workers)


@cython.final
cdef class _Locator(Job):
    cdef PathReader path
    cdef const int64_t[::1] firsts, lasts
    cdef int64_t[::1] found
    cdef int32_t[::1] order, tally
    cdef bint sorting

    cdef run(self)
    cdef void sort(self, int64_t start, int64_t stop, int tally) noexcept nogil
