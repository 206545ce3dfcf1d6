cimport cython
from libc.stdint cimport int64_t

from dynsld._path.reader cimport PathReader

cdef int AUTO, MAX_ITEMS, NONE, SEARCH, _SHORT_WALK
cdef int64_t _HEAVIEST


@cython.final
cdef class Path(PathReader):
    cdef int first, last
    cdef bint eager

    cpdef int reserve(self, int64_t extra) except -1
    cpdef int end(self, int side) except -1
    cpdef int insert(self, int position, int64_t key) except -1
    cpdef int insert_beside(self, int neighbor, int side, int64_t key) noexcept
    cpdef void remove(self, int x) noexcept
    cpdef void set_key(self, int x, int64_t key) noexcept
    cpdef int swap_blocks(self, int start, int middle, int stop) except -1
    cdef int root_above(self, int x) noexcept
    cdef void cut_between(self, int left, int right) noexcept
    cdef void link(self, int left, int right) noexcept
    cdef void begin(self) noexcept
    cdef void prepare_lift(self, int port, int64_t key) noexcept
    cdef int gap(self, int x, int side) noexcept
