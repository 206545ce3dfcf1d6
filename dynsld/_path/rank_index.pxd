cimport cython
from libc.stdint cimport int64_t

from dynsld._dendrogram.spine_index cimport SpineIndex

cdef int NONE


@cython.final
cdef class RankIndex(SpineIndex):
    @cython.locals(start=int64_t, hole=int64_t)
    cdef int64_t locate(self, int c, int first, int last) noexcept nogil
    @cython.locals(start=int64_t, hole=int64_t, inside=bint)
    cdef int64_t light_span(self, int c, int64_t position, int64_t key, int tie) noexcept nogil
    @cython.locals(past_hole=bint)
    cdef int position(self, int x) noexcept nogil
