cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._codes cimport kind_of, unboxed
from cartesian.strings._core cimport Core, encode_content
from cartesian.strings._edits cimport EditBatch
from cartesian.strings._queries cimport Search

cdef int64_t _DENSEST, _LISTED_SHARE, _READING, FIRST_END


@cython.final
cdef class Documents:
    cdef readonly Core core
    cdef readonly dict end_of, name_of
    cdef int64_t next_end

    cdef (int, int) span_before(self, int64_t end) noexcept
    @cython.locals(start=int32_t[::1], first=int, stop=int)
    cpdef list occurrences(self, pattern)
    @cython.locals(count=int64_t, most=int64_t, samples=int64_t, i=int64_t)
    cpdef list names_by_sampling(self, Search search)
    cdef bint scan_others(self, Search search, set met, int64_t limit) except -1
    @cython.locals(start=int32_t[::1], stop=int)
    cdef list names_by_listing(self, Search search)
    cdef name_ending_at(self, int position)
