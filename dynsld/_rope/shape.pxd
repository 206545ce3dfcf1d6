cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport WIDTH, page_of, slot_of
from dynsld._rope.pages cimport Pages

cdef int NONE, LEAST, PACKED, _SEAMS


@cython.final
cdef class Shape:
    cdef Pages pages
    cdef readonly int root, height

    cdef int pack(self, const int32_t[::1] item, const int64_t[::1] key, int height) noexcept nogil
    @cython.locals(count=int64_t, i=int64_t)
    cdef int pack_leaves(self, const int32_t[::1] item, const int64_t[::1] key) noexcept nogil
    @cython.locals(i=int64_t)
    cdef int pack_branches(self, int child, int64_t count) noexcept nogil
    cdef int chain(self, int first, int last, int page) noexcept nogil
    cdef void adopt(self, int page, int slot, int child) noexcept nogil
    cdef void add_root(self) noexcept nogil
    cdef void drop_root(self) noexcept nogil
    cdef int split(self, int page, int slot) noexcept nogil
    cdef void mend(self, int position) noexcept nogil
    cdef void balance(self, int page, int slot) noexcept nogil
    cdef void swap_blocks(self, int start, int middle, int stop) noexcept nogil
    cdef void splice(
        self, int start, int stop, const int32_t[::1] item, const int64_t[::1] key
    ) noexcept nogil
    cdef void make_headroom(self, int height) noexcept nogil
    cdef void discard(self, int page) noexcept nogil
    cdef bint has_room_for_block(self, int insertions, int count) noexcept nogil
    cdef void part(self, int position) noexcept nogil
    cdef int root_slot(self, int position) noexcept nogil
    cdef void mend_seam(self, int position) noexcept nogil


cpdef int pages_for(int slots) noexcept nogil
cpdef int height_for(int items) noexcept nogil
cpdef int split_point(int slot) noexcept nogil
