cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._path.path cimport Path
from dynsld._rope.rope cimport Rope

cdef int MAX_ITEMS, NEAR, NONE, SEARCH, _GROUP_BITS, _SCAN_SHARE
cdef int64_t FIRST_END, _NO_KEY


@cython.final
cdef class Text:
    cdef readonly Rope rope

    cdef int suffix_at(self, int start) noexcept
    cdef int start_of(self, int suffix) noexcept
    cdef int beside(self, int suffix, int side) noexcept
    cdef int64_t code_at(self, int start) noexcept
    cpdef codes(self, int start, int stop)
    cdef void copy(self, int start, int stop, int64_t[::1] target, int offset) noexcept

    cdef int place(self, int suffix, int depth) noexcept
    cdef int place_at(self, int start) noexcept
    cdef int after(self, int place) noexcept
    cdef int64_t code_in(self, int place) noexcept

    cdef int find_end(self, int start, int64_t end) noexcept
    cdef int document_start(self, int position) noexcept


@cython.final
cdef class Suffixes:
    cdef readonly Path order
    cdef readonly Text text
    cdef readonly BwtIndex bwt_index
    cdef readonly int64_t lcp_sum
    cdef readonly bint backward
    cdef int cached_repeat, longest_change

    cpdef int size(self) noexcept
    cdef int lcp_of(self, int suffix) noexcept
    cdef int lcp_at(self, int rank) except -1
    cdef int start_at(self, int rank) except -1
    cdef int rank_at(self, int start) except -1
    cdef int common(self, int first, int last) except -1
    cdef int repeat_from(self, int start) noexcept
    cdef (int, int) interval(self, int rank, int length)
    cdef int interval_start(self, int rank, int length) except -1
    cdef int interval_stop(self, int rank, int length) except -1
    cdef BwtIndex indexed_bwt(self)

    cdef int stored_start(self, int start, int stop) noexcept
    cdef stored(self, codes)

    @cython.locals(start=int32_t[::1])
    cpdef starts(self, int low, int high)
    @cython.locals(start=int32_t[::1], origin=int, end=int)
    cpdef occurrences(self, int low, int high, int length)
    @cython.locals(start=int64_t[::1], rank=int64_t[::1])
    cdef ranks(self, starts)

    cdef void prefetch(self, int start, int stop) noexcept
    cdef int reserve(self, int extra) except -1
    cdef int add(self, int start, int64_t code, int neighbor, int side, int shared) noexcept
    cdef void set_bwt(self, int suffix, int64_t code) noexcept
    cdef void remove(self, int start) noexcept


@cython.final
cdef class BwtIndex:
    cdef Path order
    cdef Text text
    cdef readonly Rope rope
    cdef readonly int64_t steps

    @cython.locals(suffix=int32_t[::1], position_of=int32_t[::1], block=int32_t[::1], key=int64_t[::1], last=int)
    cdef Rope build(self)
    cdef int64_t lf_key(self, int suffix) noexcept
    cdef int capacity(self) noexcept
    cdef int place_of(self, int suffix) noexcept
    cdef dict first_suffixes(self, int low, int high, int length, int enough)
    cdef int read_block(self, int suffix, int rank, int high, dict found) except -1
    cdef void tighten(self, int head) noexcept

    cdef void add(self, int suffix) noexcept
    cdef void remove(self, int suffix) noexcept
    cdef void refresh(self, int suffix) noexcept
    cdef void raise_key(self, int place, int64_t key) noexcept


cdef int _head_of(int64_t block) noexcept
cdef int _block_from(int suffix) noexcept
cdef bint _is_head(int suffix) noexcept
cpdef int gallop(holds, int limit) except -1
cdef Rope _with_room(Rope rope, int extra, int capacity)
@cython.locals(code=int64_t[::1], image=int64_t[::1], origin=Py_ssize_t, end=Py_ssize_t, i=Py_ssize_t)
cdef _reverse_documents(codes)
@cython.locals(item=int32_t[::1], position=int32_t[::1])
cdef _inverse(items, int capacity)
