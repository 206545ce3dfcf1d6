cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, page_of, second_of
from dynsld._rope.rope cimport Rope

cdef int NONE
cdef int32_t[::1] _NO_ITEMS
cdef int64_t[::1] _NO_KEYS


@cython.final
cdef class OrderedRope:
    cdef readonly Rope rope
    cdef readonly list objects
    cdef readonly int capacity
    cdef bint has_objects
    cdef int before, after

    cdef int find_key(self, int64_t key) noexcept
    cdef int bisect(self, sought) except -1
    cdef int bisect_page(self, int page, int low, sought) except -1
    cdef int first_under(self, int page, int offset) noexcept
    cdef int neighbor(self, int item, int side) noexcept
    cdef int reserve(self, int64_t extra, int capacity) except -1
    cdef int reserve_block(self) except -1
    cdef int pack(self, int64_t room) except -1
    cdef void insert(self, int position, int item, int64_t key, its_object) noexcept
    cdef void remove(self, int item) noexcept
    cdef void remove_range(self, int start, const int32_t[::1] items) noexcept
