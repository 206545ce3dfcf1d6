cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport CountingSort, Job, body

cdef int _MOST_BUCKETS, _FEW, _SHARES
cdef int64_t HEAVIEST, LIGHTEST


@cython.final
cdef class Sorter(Job):
    cdef const int64_t[::1] first, second, third
    cdef int64_t[::1] key, moved_key, low, high
    cdef int32_t[::1] row, moved_row
    cdef CountingSort counting
    cdef readonly int columns, most_lanes, column, shift
    cdef int64_t lowest_key, small_size

    cdef void number_rows(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef list split(self, int start, int stop)
    cdef void load_and_measure(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void classify_lane(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(bucket=int, beyond=int)
    cdef void sort_small_buckets(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(low=int64_t, high=int64_t)
    cdef void sort_in_lane(self, int start, int stop, int column, int lane) noexcept nogil
    @cython.locals(i=int, end=int)
    cdef void sort_buckets(self, int start, int stop, int column, int lane, int shift) noexcept nogil
    cdef void sort_by_insertion(self, int start, int stop, int column) noexcept nogil
    cdef bint wins_tie(self, int row, int other, int column) noexcept nogil
    cdef int64_t entry(self, int row, int column) noexcept nogil
    cdef void load(self, int start, int stop, int column) noexcept nogil
    cdef (int64_t, int64_t) key_range(self, int start, int stop) noexcept nogil
    cdef void classify(self, int start, int stop, int64_t low, int shift) noexcept nogil
    cdef void move(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void move_back(self, int64_t start, int64_t stop, int lane) noexcept nogil


cdef int _bucket_count(int items) noexcept nogil
cdef int _shift(int64_t low, int64_t high, int buckets) noexcept nogil
