cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._suffixes cimport Suffixes
from cartesian.strings._text cimport Text
from dynsld._path.path cimport Path

cdef int NONE, NEAR, _SCANNED
cdef int64_t FIRST_END, _EDIT_COST, ENTERING_COST, LEAVING_COST, _FORGOTTEN, _ORDINARY, _PROBE_COST


@cython.final
cdef class Seating:
    cdef Suffixes suffixes
    cdef Text text
    cdef Path order
    cdef int64_t[::1] window
    cdef int32_t[::1] match
    cdef int border, offset, tail, neighbor, side, shared
    cdef bint lower
    cdef readonly int64_t steps

    cdef void match_border(self) noexcept
    cdef void find(self, int offset, int tail) noexcept
    cdef bint follow_tail(self) noexcept
    cdef void sit_by(self, int tail, int side, int shared) noexcept
    cdef void bisect(self) noexcept
    cdef bint comes_before(self, int other) noexcept
    cdef int shared_with(self, int other) noexcept
    cdef int read_along(self, int other) noexcept
    cdef int rank_of(self, int suffix) noexcept


@cython.final
cdef class Edit:
    cdef Suffixes suffixes
    cdef readonly Seating seating
    cdef readonly object new
    cdef readonly int start, stop, leaving, entering
    cdef int first

    cdef int first_unsafe(self) noexcept
    cdef bint is_safe(self, int start) noexcept
    @cython.locals(window=int64_t[::1], new=int64_t[::1], kept=int, reach=int)
    cdef int plan(self) except -1
    cdef void apply(self) noexcept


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


@cython.final
cdef class Regret:
    cdef readonly int64_t amount

    cdef int note_edit(self, Edit edit) except -1
    cdef void note_probes(self, int64_t count) noexcept
    cdef bint calls_for_turn(self, Suffixes suffixes) except -1


cdef int64_t _repeat_cost(Edit edit, int length) except -1
cdef int64_t _build_cost(Suffixes suffixes) noexcept
