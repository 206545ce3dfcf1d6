cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport WIDTH, page_of, slot_of
from dynsld._rope.pages cimport Pages

cdef int NONE, LEAST, PACKED, _SEAMS


@cython.final
cdef class Shape:
    cdef Pages pages
    cdef readonly int root, height

    @cython.locals(count=int64_t, i=int64_t)
    cdef int pack_leaves(self, const int32_t[::1] item, const int64_t[::1] key) noexcept nogil
    @cython.locals(i=int64_t)
    cdef int pack_branches(self, int first, int64_t count) noexcept nogil
    cdef void adopt(self, int page, int slot, int child) noexcept nogil
    cdef void add_root(self) noexcept nogil
    cdef void drop_root(self) noexcept nogil
    cdef int split(self, int page, int slot) noexcept nogil
    cdef void mend(self, int position) noexcept nogil
    cdef void balance(self, int page, int slot) noexcept nogil
    cdef void swap_blocks(self, int start, int middle, int stop) noexcept nogil
    cdef int pages_to_swap(self) noexcept nogil
    cdef void part(self, int position) noexcept nogil
    cdef int root_slot(self, int position) noexcept nogil
    cdef void mend_seam(self, int position) noexcept nogil


cpdef int pages_for(int slots) noexcept nogil
cpdef int split_point(int slot) noexcept nogil
