cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, second_of
from dynsld._points.layout cimport Draft
from dynsld._points.neighbors cimport Neighbors
from dynsld._points.sites cimport Sites
from dynsld._points.wiring cimport Wiring

cdef int NONE
cdef int64_t _SITE_WORDS, _SPARE_WORDS, _FEW, _EDGES_A_POINT, _REBUILD_SHARE
cdef double _FAR


@cython.final
cdef class Cloud:
    cdef readonly object metric, search, codec
    cdef readonly int min_samples
    cdef readonly Sites sites
    cdef readonly Neighbors neighbors
    cdef Draft draft
    cdef int settled, dead

    cdef Cloud heir(self, slots, points, int64_t count, int64_t held)
    @cython.locals(slot=int, total=int64_t)
    cdef int64_t degree(self, slots) except -1
    cpdef tuple take(self, slots)
    @cython.locals(site=int)
    cdef void close(self, bint keep) noexcept
    cdef void bury(self, int site) noexcept
    cdef int make_room(self) except -1
    @cython.locals(slot=int32_t[::1], site=int32_t[::1], count=int)
    cdef int attach(self, slots, sites) except -1
    @cython.locals(site=int, slot=int, i=Py_ssize_t)
    cdef tuple settle(self)
    cdef int list_dependents(self, int site) except -1
    cdef double core_of(self, int site) except -1
    cpdef point(self, int slot)
    cpdef double core_distance(self, int slot) noexcept
    @cython.locals(site=int, slot=int)
    cpdef list around(self, point)
    @cython.locals(anchor=int32_t[::1], least=double)
    cpdef anchors_of(self, slots)
    @cython.locals(anchor=int32_t[::1], least=double[::1], code=int64_t[::1], distance=double[::1],
                   start=Py_ssize_t, k=Py_ssize_t)
    cpdef anchors_near(self, points)
    cpdef bint is_wasteful(self) noexcept
    @cython.locals(slots=int32_t[::1], site=int, slot=int, count=int)
    cpdef pack(self)
