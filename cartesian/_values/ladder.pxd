cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._values.intake cimport comparand
from cartesian._values.scale cimport Scale, Staged
from dynsld._path.path cimport Path
from dynsld._rope.ordered cimport OrderedRope

cdef int GAP, NONE
cdef int64_t _EDGE, _STEP


cdef class Ladder(Scale):
    cdef Path owners
    cdef OrderedRope rungs
    cdef list values
    cdef readonly int64_t[::1] labels
    cdef int32_t[::1] owner
    cdef int64_t flip
    cdef readonly int64_t relabelled
    cdef int used, spare, position, before, after, non_ints, non_floats

    cdef int size(self) noexcept
    cdef int make_room(self) except -1
    cdef int take_rung(self) noexcept
    cdef bint stage(self, value, int position) except -1
    cdef add(self, value, int position)
    @cython.locals(is_int=bint, is_float=bint)
    cdef void tally(self, value, int step) noexcept
    @cython.locals(values=list, tokens=int32_t[::1], labels=int64_t[::1])
    cpdef stage_many(self, keys)
    cdef value(self, int64_t label, int token)
    cdef void bind(self, int token, int node) noexcept
    cdef void drop(self, int token) noexcept
    cdef bint search(self, value) except -1
    cdef int64_t fence(self, int rung, int side) noexcept
    cdef int64_t label_between(self) except? -1
    @cython.locals(left=_Window, right=_Window)
    cdef int64_t spread(self) except? -1
    cdef void relabel(self, int rung, int fence, int side, int64_t label, int64_t step) noexcept


@cython.final
cdef class _Window:
    cdef Ladder ladder
    cdef int side, fence, cursor
    cdef int64_t labels

    cdef void widen(self) noexcept
