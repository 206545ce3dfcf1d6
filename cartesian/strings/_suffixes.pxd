cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._rope cimport Rope
from dynsld._path.path cimport Path

cdef int NONE


@cython.final
cdef class Suffixes:
    cdef readonly Path path
    cdef readonly Rope text, order
    cdef readonly int32_t[::1] ids
    cdef public int64_t lcp_sum

    cdef lay_out(self, codes, starts, nodes, int extra)
    cdef int lcp_in(self, int slot) noexcept
    cpdef int lcp_at(self, int rank) noexcept
    cpdef int start_at(self, int rank) noexcept
    cpdef int rank_at(self, int start) noexcept
    @cython.locals(starts=int32_t[::1])
    cpdef starts(self, int low, int high)
    cpdef lcp_array(self)
    cpdef int common(self, int first, int last) except -1
    cpdef tuple sharing(self, int rank, int length)
    cpdef int highest_lcp(self) noexcept
    cdef int peak(self, int page, int level) noexcept
    cdef int peak_in(self, int slot, int level) noexcept
