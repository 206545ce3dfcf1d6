cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._codes cimport decode, encode, kind_of
from cartesian.strings._edits cimport DirectionRule, EditBatch, build_cost, check_size
from cartesian.strings._queries cimport Backward, Forward, Search
from cartesian.strings._suffixes cimport Suffixes
from dynsld._base.guard cimport Guard

cdef int64_t _MATCHING_COST, _BACKWARD_LCE_COST


@cython.final
cdef class Core:
    cdef readonly Guard guard
    cdef readonly object kind
    cdef readonly Suffixes suffixes
    cdef readonly DirectionRule rule
    cdef object version

    cpdef void replace(self, int start, int stop, new)
    cdef void adopt(self, Suffixes suffixes, kind) noexcept
    cpdef int size(self) noexcept
    cpdef read(self, int start, int stop)
    cpdef label(self, int rank, int length, int limit)
    cpdef Search search(self, pattern, name=*)
    cpdef find_any(self, Search search)


cpdef encode_content(text, kind, name)
