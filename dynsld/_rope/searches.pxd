cimport cython
from libc.stdint cimport int64_t, uint64_t

from dynsld._base.encodings cimport WIDTH, first_of, page_of, pair_of, place_of, second_of, offset_of
from dynsld._rope.pages cimport Pages, Shape

cdef int NONE, LIGHTEST_KNOWN, RECORDS_KNOWN, _LEAVES_AHEAD
cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class Search:
    cdef Shape shape
    cdef bint mirrored
    cdef Pages pages

    cdef int64_t heaviest(self, int first, int last) noexcept nogil
    cdef inline int64_t best_item(self, int64_t best) noexcept nogil
    cdef int64_t heaviest_key(self, int first, int last) noexcept nogil
    cdef inline int64_t best_entry(self, int first, int last) noexcept nogil
    cdef int64_t across(self, int64_t left, int first, int last) noexcept nogil
    cdef inline int64_t step_down(self, int64_t way, int end, int side, int64_t best) noexcept nogil
    @cython.locals(leaf=int)
    cdef inline int64_t improve(self, int64_t way, int side, int64_t best) noexcept nogil
    cdef inline bint beats(self, int64_t other, int side, int64_t best) noexcept nogil
    cdef inline int64_t best_in(self, int page, int origin, int start, int stop) noexcept nogil
    @cython.locals(page=int, origin=int, start=int, prefetched=int, best=int64_t)
    cdef void sweep(
        self, const int64_t[::1] firsts, const int64_t[::1] lasts, int64_t[::1] found, int64_t begin, int64_t end
    ) noexcept nogil
    cdef inline int covered(self, int page, int last) noexcept nogil
    cdef int reaching(self, int position, int side, int64_t limit) noexcept nogil
    cdef int64_t reaching_under(self, int page, int offset, int side, int64_t limit) noexcept nogil
    cdef inline int scan(self, int page, int offset, int side, int64_t limit) noexcept nogil
    cdef inline int start(self, int page, int offset) noexcept nogil
    cdef inline int64_t key_of(self, int64_t entry) noexcept nogil
    @cython.locals(key=int64_t)
    cdef inline int64_t key(self, int page, int offset) noexcept nogil
    # Unsigned, these sums and differences of keys may wrap round.
    @cython.locals(gaps=uint64_t)
    cdef inline int64_t as_read(self, int64_t key) noexcept nogil
    cdef inline int root(self) noexcept nogil
    @cython.locals(lightest=uint64_t)
    cdef void summarize(self, int page) noexcept nogil


@cython.final
cdef class Depths:
    cdef Search search
    cdef Pages pages

    cdef int depth(self, int place) noexcept nogil
    cdef int records_from(self, int place, int side) noexcept nogil
    cdef int next_record(self, int page, int offset, int side, int64_t key) noexcept nogil
    cdef int records_in(self, int page, int offset, int side, int64_t key) noexcept nogil
    cdef int records_after(self, int page, int offset, int side) noexcept nogil
    cdef void learn_records(self, int page, int side) noexcept nogil
    cdef int before_entries(self, int page, int side) noexcept nogil
