cimport cython
from libc.stdint cimport int64_t, uint64_t

from dynsld._base.encodings cimport first_of, page_of, pair_of, place_of, second_of, offset_of
from dynsld._rope.pages cimport Pages

cdef int NONE, _SPREAD, _RECORDS
cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class Maxima:
    cdef Pages pages

    cdef int64_t heaviest(self, int root, int first, int last) noexcept nogil
    cdef int64_t heaviest_key(self, int root, int first, int last) noexcept nogil
    cdef inline int64_t champion(self, int page, int first, int last) noexcept nogil
    cdef int64_t across(self, int page, int origin, int low, int first, int last) noexcept nogil
    cdef inline int64_t step(self, int64_t edge, int end, int side, int64_t champion) noexcept nogil
    @cython.locals(leaf=int)
    cdef inline int64_t challenge(self, int64_t edge, int side, int64_t champion) noexcept nogil
    cdef inline bint beats(self, int64_t rival, int side, int64_t champion) noexcept nogil
    cdef inline int64_t best_of(self, int page, int origin, int start, int stop) noexcept nogil
    cdef inline int64_t key(self, int64_t champion) noexcept nogil
    cdef inline int start(self, int page, int slot) noexcept nogil
    cdef int reaching_under(self, int page, int slot, int origin, int side, int64_t key) noexcept nogil
    cdef int reaching(self, int place, int position, int side, int64_t key) noexcept nogil


@cython.final
cdef class Summaries:
    cdef Pages pages

    cdef void forget(self) noexcept nogil
    # Unsigned, a difference of two keys cannot overflow.
    @cython.locals(top=int64_t, low=int64_t, spread=uint64_t, below=uint64_t)
    cdef uint64_t spread(self, int page) noexcept nogil
    cdef int64_t lightest_in(self, int page, int slot) noexcept nogil
    cdef int64_t lightest(self, int page, int first, int last) noexcept nogil
    @cython.locals(is_leaf=bint, stop=int, first=int, found=int)
    cdef int first_light(self, int page, int start, int64_t key) noexcept nogil
    cdef int first_lightest(self, int page) noexcept nogil
    cdef int records_from(self, int place, int side) noexcept nogil
    cdef int next_record(self, int page, int slot, int side, int64_t key) noexcept nogil
    cdef int records_in(self, int page, int slot, int side, int64_t key) noexcept nogil
    cdef int records_after(self, int page, int slot, int side) noexcept nogil
    cdef void learn_records(self, int page, int side) noexcept nogil
    cdef int before_slots(self, int page, int side) noexcept nogil
