cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._dendrogram.search cimport SpineSearch
from dynsld._dendrogram.spine_index cimport SpineIndex

cdef int AUTO, NONE, SEARCH, WALK, UNWANTED, STALE, SOUND
cdef int64_t _LONG_WALK, _FORGIVEN, _BUILD_STEPS, _TOUCH_STEPS, _SEARCH_STEPS, _STEPS_BETWEEN
cdef int64_t HEAVIEST


@cython.final
cdef class RentedIndex(SpineSearch):
    cdef Nodes nodes
    cdef readonly SpineIndex index
    cdef int strategy
    cdef readonly int state
    cdef bint exact
    cdef readonly int64_t debt

    cdef bint is_at_hand(self) noexcept nogil
    cdef int ready(self) except -1
    cpdef int demand(self) except -1
    cdef void walk(self) noexcept nogil
    cdef void use_if_fresh(self) noexcept nogil
    cdef void evicted(self, int x) noexcept nogil
    cdef void unmerged(self) noexcept nogil
    cdef void reordered(self, int x) noexcept nogil
    cdef void linked(self, int64_t changes) noexcept nogil
    cdef void abandon(self) noexcept nogil
    cdef int discard(self) except -1
