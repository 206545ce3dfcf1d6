cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._values.intake cimport comparand
from cartesian._values.scale cimport Scale, Staged
from dynsld._path.path cimport Path
from dynsld._rope.ordered cimport OrderedRope

cdef int GAP, NONE
cdef int64_t _EDGE, _STEP


cdef class OrderScale(Scale):
    cdef Path owners
    cdef OrderedRope entries
    cdef list values
    cdef readonly int64_t[::1] labels
    cdef int32_t[::1] owner
    cdef int64_t flip
    cdef int limit[2]
    cdef int64_t distinct[2]
    cdef int used, spare, position, before, after, non_ints, non_floats

    cdef int size(self) noexcept
    cdef int make_room(self) except -1
    cdef int take_entry(self) noexcept
    cdef add(self, value, int position)
    @cython.locals(is_int=bint, is_float=bint)
    cdef void tally(self, value, int step) noexcept
    cdef bint search(self, value) except -1
    cdef int64_t label_of(self, int entry, int side) noexcept
    cdef int64_t label_between(self) except? -1
    cdef int64_t respread(self) except? -1
    cdef int widen(self, int entry, int side) noexcept
    cdef void relabel(self, int entry, int side, int64_t label, int64_t step) noexcept
