cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._rope cimport Rope
from cartesian.strings._suffixes cimport Suffixes
from dynsld._path.path cimport Path

cdef int NONE, _PROBES, _NEAR


@cython.final
cdef class Edit:
    cdef Suffixes suffixes
    cdef Rope text, order
    cdef Path path
    cdef object new
    cdef const int32_t[::1] codes, window
    cdef int32_t[::1] match
    cdef int start, stop, first, border, offset, code, tail, tail_rank
    cdef readonly int leaving, entering
    cdef readonly int64_t steps

    cdef int first_unsafe(self) noexcept
    cdef bint is_safe(self, int start) noexcept
    cpdef Suffixes rebuilt(self)
    cdef edited(self, int start, int stop)
    cpdef plan(self)
    cdef make_room(self)
    cdef match_border(self)
    cpdef void apply(self) noexcept
    cdef void change_text(self) noexcept
    cdef void withdraw(self, int suffix) noexcept
    cdef void enter(self, int start) noexcept
    cdef int search(self) noexcept
    cdef int extended(self, int rank) noexcept
    cdef int split(self, int rank) noexcept
    cdef int add_entry(self, int neighbor, int side, int length) noexcept
    cdef int rank_of(self, int slot) noexcept
    cdef bint comes_before(self, int other) noexcept
    cdef int shared_with(self, int other) noexcept
    cdef int shared_by_tails(self, int tail) noexcept
    cdef int scan_entries(self, int first, int last) noexcept
    cdef int scan_text(self, int a, int b, int limit) noexcept
