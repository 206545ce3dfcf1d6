cimport cython
from libc.stdint cimport int32_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job
from dynsld._dendrogram.rental cimport RentedIndex
from dynsld._dendrogram.rewiring cimport Rewiring
from dynsld._dendrogram.tree cimport Dendrogram

cdef int NONE, _EXTRACT, _MERGE, _COUNT, _FILTER, _LIST_CHILDREN, _WALK, _STREAMING


@cython.final
cdef class Spines(Job):
    cdef Rewiring rewiring
    cdef Dendrogram tree
    cdef RentedIndex rental
    cdef int32_t[::1] first, second, out, tally
    cdef int origin, label, matches

    cdef extract(self, int port, int stop)
    cdef extract_by_walking(self, int port, int stop)
    cdef tuple extract_both(self, int left, int right)
    cdef int walk(self, int port, int stop, int at) noexcept nogil
    cdef int height_above(self, int port) noexcept nogil
    cdef merge(self, first, second)
    cdef tuple partition(self, spine, labels, int label)
    cdef load(self, spine)
    cdef void chain(self, int below) noexcept
    cdef void extract_range(self, int start, int stop) noexcept nogil
    cdef void merge_range(self, int start, int stop) noexcept nogil
    cdef int share_of_first(self, int count) noexcept nogil
    cdef bint first_goes_first(self, int i, int j) noexcept nogil
    @cython.locals(count=int32_t)
    cdef int count_matches(self, int start, int stop) noexcept nogil
    cdef void filter_range(self, int start, int stop, int matches) noexcept nogil
