cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._queries cimport Backward, Forward, Search
from cartesian.strings._revision cimport Regret, Revision, check_size
from cartesian.strings._suffixes cimport Suffixes
from cartesian.strings._text cimport decode, encode, kind_of
from dynsld._base.guard cimport Guard

cdef int64_t _SLIDING_COST, _BACKWARD_LCE_COST


@cython.final
cdef class Core:
    cdef readonly Guard guard
    cdef readonly object kind
    cdef readonly Suffixes suffixes
    cdef object lent
    cdef readonly Regret regret

    cpdef int replace(self, int start, int stop, new) except -1
    cdef void adopt(self, Suffixes suffixes, kind) noexcept

    cdef Suffixes turned(self)
    @cython.locals(is_due=bint)
    cpdef view(self)
    cpdef Suffixes forward(self)
    cpdef loan(self)

    cpdef int size(self) noexcept
    cpdef read(self, int start, int stop)
    cpdef int start_of(self, int rank, int length) except -1
    cpdef Search search(self, pattern, name=*)
    cpdef starts(self, Search search)


cpdef encode_content(text, kind, name)
