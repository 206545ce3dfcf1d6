cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian.strings._text cimport Text, mirrored, with_room
from dynsld._path.path cimport Path
from dynsld._rope.rope cimport Rope

cdef int NONE, _GROUP_BITS, MAX_ITEMS, SEARCH, _SCAN_SHARE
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


@cython.final
cdef class Suffixes:
    cdef readonly Path order
    cdef readonly Text text
    cdef readonly Leads leads
    cdef readonly int64_t lcp_sum
    cdef readonly bint backward
    cdef int repeat, disturbed

    cpdef int size(self) noexcept
    cdef int lcp_of(self, int suffix) noexcept
    cdef int lead_of(self, int suffix) noexcept
    cpdef int lcp_at(self, int rank) except -1
    cpdef int start_at(self, int rank) except -1
    cpdef int rank_at(self, int start) except -1
    cpdef int common(self, int first, int last) except -1
    cdef int common_at(self, int start, int other) except -1
    cdef int repeat_from(self, int start) noexcept
    cpdef int run_start(self, int rank, int length) except -1
    cpdef int run_stop(self, int rank, int length) except -1
    cdef int note_repeat(self, int rank) except -1
    cdef Leads indexed_leads(self)

    cdef int stored_start(self, int start, int stop) noexcept
    cdef stored(self, codes)
    cpdef Suffixes turned(self)

    @cython.locals(start=int32_t[::1])
    cpdef starts(self, int low, int high)
    @cython.locals(start=int64_t[::1], rank=int64_t[::1])
    cpdef ranks(self, starts)

    cdef void prefetch(self, int start, int stop) noexcept
    cdef int reserve(self, int extra) except -1
    cdef int add(self, int start, int64_t code, int neighbor, int side, int shared) noexcept
    cdef void set_lead(self, int suffix, int64_t code) noexcept
    cdef void remove(self, int start) noexcept
    cdef void pass_on_entry(self, int suffix) noexcept


cdef int lead_for(int64_t code) noexcept
@cython.locals(start=int32_t[::1], code=int64_t[::1], lead=int32_t[::1])
cdef _leads(starts, codes)
@cython.locals(item=int32_t[::1], position=int32_t[::1])
cdef _inverse(items, int capacity)
