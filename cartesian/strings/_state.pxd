cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._edit cimport Edit
from cartesian.strings._search cimport Search
from cartesian.strings._suffixes cimport Suffixes
from dynsld._base.guard cimport Guard

cdef int64_t _LEAVING_COST, _ENTERING_COST, _SLIDING_COST


@cython.final
cdef class State:
    cdef Guard guard
    cdef readonly object kind
    cdef readonly Suffixes suffixes
    cdef readonly int64_t version

    cpdef replace(self, int start, int stop, new)
    cpdef read(self, int start, int length)
    cpdef tuple ranks(self, pattern)
