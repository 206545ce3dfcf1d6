cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._codes cimport decode, encode, kind_of
from cartesian.strings._revision cimport Revision, check_size
from cartesian.strings._search cimport Search
from cartesian.strings._suffixes cimport Suffixes
from dynsld._base.guard cimport Guard

cdef int64_t _SLIDING_COST


@cython.final
cdef class Core:
    cdef readonly Guard guard
    cdef readonly object kind
    cdef readonly Suffixes suffixes
    cdef readonly int64_t version

    cpdef int replace(self, int start, int stop, new) except -1
    cdef void adopt(self, Suffixes suffixes, kind) noexcept
    cpdef read(self, int start, int stop)
    cpdef Search search(self, pattern, name=*)


cpdef encode_content(text, kind, name)
