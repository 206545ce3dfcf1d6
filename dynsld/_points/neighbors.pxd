cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._points.sites cimport Sites

cdef int NONE
cdef double inf


@cython.final
cdef class Heap:
    cdef bint largest_first
    cdef double[::1] key
    cdef int64_t[::1] item
    cdef int64_t count

    @cython.locals(key=double[::1])
    cdef int reserve(self, int64_t extra) except -1
    cdef int append(self, double key, int64_t item) except -1
    cdef int push(self, double key, int64_t item) except -1
    cdef int64_t pop(self) noexcept
    cdef void replace_top(self, double key, int64_t item) noexcept
    cdef bint precedes(self, double key, int64_t item, int64_t i) noexcept
    cdef void sort(self) noexcept


@cython.final
cdef class Neighbors:
    cdef readonly Sites sites
    cdef readonly int64_t min_samples, length, stride
    cdef readonly int32_t[::1] other, size
    cdef readonly double[::1] distance, bound, core
    cdef int64_t[::1] label
    cdef int64_t last_label, links
    cdef int32_t[::1] first_link, dependent, next_link
    cdef Heap journal
    cdef uint8_t[::1] saved
    cdef int settled

    @cython.locals(other=int32_t[::1], distance=double[::1], bound=double[::1], core=double[::1],
                   label=int64_t[::1], first_link=int32_t[::1], saved=uint8_t[::1], stride=int64_t)
    cdef void reserve(self, int64_t count)
    cdef int64_t new_label(self) noexcept
    cdef double weight(self, int site, int other, double distance) noexcept
    cdef int store(self, int site, Heap nearest) except -1
    @cython.locals(start=int64_t, stop=int64_t)
    cdef void insert(self, int site, int other, double distance)
    cdef double core_by_list(self, int site) noexcept
    cdef int set_core(self, int site, double core, double known) except -1
    @cython.locals(next_link=int32_t[::1])
    cdef int add_dependent(self, int site, int dependent) except -1
    @cython.locals(found=list)
    cpdef list affected_by(self, int site)
    cdef int save(self, int site) except -1
    cdef void close(self, bint keep) noexcept
