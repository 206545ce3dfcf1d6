cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.keys cimport FloatCodec
from dynsld._points.layout cimport Draft, Layout
from dynsld._points.neighbors cimport Neighbors

cdef int NONE
cdef int64_t HEAVIEST
cdef double _NO_EDGE


@cython.final
cdef class Wiring:
    cdef Draft draft
    cdef Neighbors neighbors
    cdef FloatCodec codec
    cdef int32_t[::1] u, v
    cdef int64_t[::1] key
    cdef int64_t count

    @cython.locals(bound=int64_t, site=int, slot=int)
    cdef tuple edits(self)
    cdef void compare_spokes(self, int slot) noexcept
    cdef void compare_lists(self, int site) noexcept
    @cython.locals(stays=bint)
    cdef void compare(self, int a, int b, double old, int u, int v, double new) noexcept
    cdef void push(self, int u, int v, int64_t key) noexcept


cdef int _hub_of(Layout layout, int slot) noexcept
cdef double _spoke_weight(Layout layout, int slot) noexcept
