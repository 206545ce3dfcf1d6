cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._suffixes cimport Suffixes, Text, gallop
from dynsld._path.path cimport Path

cdef int NONE, NEAR, _SCANNED
cdef int64_t FIRST_END, _EDIT_COST, _ENTERING_COST, _LEAVING_COST, _FORGOTTEN, _ORDINARY, _PROBE_COST


@cython.final
cdef class Edit:
    cdef Suffixes suffixes
    cdef Text text
    cdef Path order
    cdef readonly object new
    cdef readonly int start, stop, unsafe, leaving, entering
    cdef readonly int64_t steps
    cdef int64_t[::1] window
    cdef int32_t[::1] z_values
    cdef int last_safe, offset, tail, neighbor, side, shared
    cdef bint is_less

    cpdef bint is_repeat(self, int length) noexcept
    @cython.locals(new=int64_t[::1])
    cdef int plan(self) except -1
    cdef void match_last_safe(self) noexcept
    cdef void apply(self) noexcept

    cdef bint find_by_lf(self) noexcept
    cdef void choose_neighbor(self, int neighbor, int side, int shared) noexcept
    cdef void find_by_bisection(self) noexcept
    cdef bint comes_before(self, int other) noexcept
    cdef int shared_with(self, int other) noexcept
    cdef int compare_symbols(self, int other) noexcept
    cdef int rank_of(self, int suffix) noexcept


@cython.final
cdef class EditBatch:
    cdef Suffixes suffixes
    cdef list edits
    cdef int64_t size, cost, entering

    cpdef Edit add(self, int start, int stop, new)
    @cython.locals(edit=Edit)
    cpdef void plan(self)
    cdef bint prefers_build(self) except -1
    @cython.locals(edit=Edit)
    cpdef Suffixes apply(self)


@cython.final
cdef class DirectionRule:
    cdef readonly int64_t savings

    cdef int count_edit(self, Edit edit) except -1
    cdef void count_probes(self, int64_t count) noexcept
    cdef bint is_due(self, Suffixes suffixes) except -1


cdef int64_t _repeat_cost(Edit edit, int length) except? -1
cpdef int64_t build_cost(int64_t size) except? -1
cpdef void check_size(int64_t size)
