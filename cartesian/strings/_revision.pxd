cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._edit cimport Edit
from cartesian.strings._suffixes cimport Suffixes

cdef int64_t _EDIT_COST


@cython.final
cdef class Revision:
    cdef Suffixes suffixes
    cdef readonly list edits
    cdef int64_t size, cost, entering

    @cython.locals(edit=Edit)
    cpdef Edit replace(self, int start, int stop, new)
    @cython.locals(edit=Edit)
    cpdef int plan(self) except -1
    cdef bint prefers_build(self) except -1
    @cython.locals(edit=Edit)
    cdef edited_text(self)
    @cython.locals(edit=Edit)
    cpdef Suffixes apply(self)


cpdef int check_size(int64_t size) except -1
