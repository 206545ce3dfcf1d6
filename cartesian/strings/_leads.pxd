cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._text cimport Text
from dynsld._path.path cimport Path
from dynsld._rope.rope cimport Rope

cdef int NONE
cdef int64_t FIRST_END, _NO_LEAD


@cython.final
cdef class Leads:
    cdef Path order
    cdef Text text
    cdef readonly Rope rope

    cdef int next_new(self, int rank, int length) noexcept
    cdef int nearest_led(self, int rank, int side) noexcept

    cdef bint make_room(self, int extra) except -1
    cdef void add(self, int suffix) noexcept
    cdef void remove(self, int suffix) noexcept
    @cython.locals(is_led=bint)
    cdef void refresh(self, int suffix) noexcept


@cython.locals(suffix_at=int32_t[::1], code=int64_t[::1], suffix=int32_t[::1], key=int64_t[::1], key_of=int64_t[::1])
cdef Rope _rope_of(Path order, Text text)
