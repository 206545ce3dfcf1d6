cimport cython
from libc.stdint cimport int32_t, int64_t

cdef int NONE, _PAGE, _SHIFT, _HALF, _MAX_LEVELS


@cython.final
cdef class Rope:
    cdef readonly int32_t[::1] item, value, fill, up, memo, slot
    cdef readonly int count, credit, used, height, root

    @cython.locals(start=int)
    cdef pack(self, items, values)
    @cython.locals(weight=int64_t)
    cdef stack_levels(self)
    cpdef bint has_room(self, int insertions) noexcept
    cpdef int find(self, int position) noexcept
    cdef int branch(self, int page, int position) noexcept
    cpdef int at(self, int position) noexcept
    cpdef int rank(self, int slot) noexcept
    cpdef int position(self, int item) noexcept
    cdef int after(self, int slot) noexcept
    cdef int before(self, int slot) noexcept
    cpdef int first_slot(self, int page) noexcept
    @cython.locals(slots=int32_t[::1])
    cpdef slots(self, int start, int stop)
    cpdef items(self, int start, int stop)
    cpdef values(self, int start, int stop)
    cdef void assign(self, int slot, int value) noexcept
    cpdef void insert(self, int position, int item, int value) noexcept
    cpdef void remove(self, int slot) noexcept
    cdef void split(self, int slot, int level) noexcept
    cdef void wedge(self, int slot, int item, int value, int level) noexcept
    cdef void put(self, int slot, int item, int value, int level) noexcept
    cdef void recount(self, int page, int change) noexcept
