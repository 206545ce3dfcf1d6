cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport Job

cdef int _LOAD, _COUNT, _DEAL, _RETURN, _FINISH, _MOST_BUCKETS, _FEW, _SHARES
cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class Sorter(Job):
    cdef const int64_t[::1] first, second, third
    cdef int64_t[::1] key, dealt_key, bounds
    cdef int32_t[::1] row, dealt_row, tally, end
    cdef int columns, crew, start, stop, column, buckets, shift
    cdef int64_t base, small_size
    cdef bint fresh

    cdef list split(self)
    cdef void place_buckets(self, int lanes) noexcept nogil
    cdef int begin(self, int bucket) noexcept nogil
    @cython.locals(bucket=int, above=int)
    cdef void finish_buckets(self, int start, int stop, int table) noexcept nogil
    cdef void sort_alone(self, int start, int stop, int column, int table) noexcept nogil
    @cython.locals(i=int, end=int)
    cdef void sort_runs(self, int start, int stop, int column, int table, int shift) noexcept nogil
    cdef void sort_by_insertion(self, int start, int stop, int column) noexcept nogil
    cdef bint wins_tie(self, int row, int other, int column) noexcept nogil
    cdef int64_t entry(self, int row, int column) noexcept nogil
    cdef void load(self, int start, int stop, int column) noexcept nogil
    cdef int64_t lowest(self, int start, int stop) noexcept nogil
    cdef int64_t highest(self, int start, int stop) noexcept nogil
    cdef void count(
        self, int start, int stop, int shift, int64_t base, int table, int buckets) noexcept nogil
    cdef void deal(self, int start, int stop, int shift, int64_t base, int table) noexcept nogil
    cdef void take_back(self, int start, int stop) noexcept nogil


cdef int _bucket_count(int items) noexcept nogil
cdef int _shift(int64_t low, int64_t high, int buckets) noexcept nogil
