cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._points.sites cimport Sites

cdef int NONE, FUNCTION
cdef double inf


@cython.final
cdef class Heap:
    cdef bint largest_first
    cdef readonly double[::1] key
    cdef readonly int64_t[::1] item
    cdef readonly int64_t count

    @cython.locals(keys=double[::1])
    cdef int append(self, double key, int64_t item) except -1
    cdef int push(self, double key, int64_t item) except -1
    cdef int64_t pop(self) noexcept
    cdef void replace_top(self, double key, int64_t item) noexcept
    cdef bint precedes(self, double key, int64_t item, int64_t i) noexcept
    cdef void sort(self) noexcept


@cython.final
cdef class Neighbors:
    cdef readonly Sites sites
    cdef readonly int64_t min_samples, capacity, stride, last_label, links, settled
    cdef readonly int32_t[::1] other, size, dependent
    cdef readonly double[::1] distance, bound, core
    cdef int64_t[::1] label, first_link, next_link
    cdef dict journal

    cdef int64_t new_label(self) noexcept
    cdef double weight(self, int site, int other, double distance) noexcept
    cpdef list entries(self, int site)
    cdef int store(self, int site, Heap nearest) except -1
    @cython.locals(stop=int64_t)
    cdef void insert(self, int site, int other, double distance)
    @cython.locals(stop=int64_t)
    cdef int64_t drop_dead(self, int site) noexcept
    cpdef void load(self, int32_t[::1] owners, int32_t[::1] others, double[::1] distances)
    cdef bint ends_truly(self, int site) noexcept
    cdef double core_by_list(self, int site) noexcept
    cdef int set_core(self, int site, double core, double known) except -1
    @cython.locals(next_link=int64_t[::1])
    cdef int add_dependent(self, int site, int dependent) except -1
    @cython.locals(previous=int64_t)
    cdef list affected_by(self, int site)
    cdef int save(self, int site) except -1
    @cython.locals(site=int, entries=list)
    cdef void undo(self) noexcept
