cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._text cimport Text, with_room
from dynsld._path.path cimport Path
from dynsld._rope.rope cimport Rope

cdef int NONE, _GROUP_BITS
cdef int64_t FIRST_END, _NO_LEAD


@cython.final
cdef class Leads:
    cdef Path order
    cdef Text text
    cdef readonly Rope rope
    cdef readonly int64_t steps

    @cython.locals(by_rank=int32_t[::1], key=int32_t[::1], block=int32_t[::1], bound=int64_t[::1], last=int)
    cdef Rope build(self)
    @cython.locals(suffix=int32_t[::1], code=int64_t[::1], key=int32_t[::1], is_led=bint)
    cdef int32_t[::1] extension_keys(self)
    cdef int64_t extension_key(self, int suffix) noexcept
    cdef int capacity(self) noexcept
    cdef int place_of(self, int suffix) noexcept

    @cython.locals(rank=int, following=int)
    cdef dict firsts(self, int low, int high, int length, int enough)
    cdef int read_block(self, int suffix, int rank, int high, dict found) except -1
    cdef void tighten(self, int head) noexcept

    cdef int reserve(self, int extra) except -1
    cdef void add(self, int suffix) noexcept
    cdef void remove(self, int suffix) noexcept
    cdef void refresh(self, int suffix) noexcept
    cdef void lift(self, int place, int64_t key) noexcept


@cython.locals(mixed=int64_t, chosen=int)
cdef int _head_of(int64_t block) noexcept
cdef int _block_from(int suffix) noexcept
cdef bint _is_head(int suffix) noexcept
