cimport cython
from libc.stdint cimport int64_t, uint64_t

from dynsld._base.encodings cimport page_of, slot_of
from dynsld._rope.pages cimport Pages

cdef int NONE, _SPREAD, _RECORDS
cdef int64_t HEAVIEST, LIGHTEST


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
