cimport cython
from libc.stdint cimport int64_t

from dynsld._dendrogram.nodes cimport Nodes
from dynsld._dendrogram.search cimport SpineSearch
from dynsld._dendrogram.spine_index cimport SpineIndex

cdef int AUTO, SEARCH
cdef int64_t _LONG_WALK, _FORGIVEN, _BUILD_STEPS


@cython.final
cdef class RentedIndex(SpineSearch):
    cdef Nodes nodes
    cdef readonly SpineIndex index
    cdef int strategy
    cdef readonly bint wanted
    cdef int64_t debt

    cdef int ready(self) except -1
    cpdef int demand(self) except -1
    cdef void walk(self) noexcept nogil
    cdef void use_if_fresh(self) noexcept nogil
    cdef void finish(self, int64_t changes) noexcept nogil
    cdef void abandon(self) noexcept nogil
    cdef int discard(self) except -1
