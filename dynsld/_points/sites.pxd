cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport blended, magnitude_of, scrambled

cdef int NONE
cdef int64_t _LOW_31


@cython.final
cdef class Sites:
    cdef readonly Py_ssize_t width
    cdef readonly int count
    cdef readonly object rows
    cdef double[::1] flat
    cdef readonly uint8_t[::1] live
    cdef int32_t[::1] bucket

    @cython.locals(coordinate=double[::1], digest=int64_t[::1], site=int32_t[::1])
    cdef place(self, points)
    cdef int64_t probe(self, int site, int64_t digest) noexcept
    cdef bint equal(self, int site, int other) noexcept
    @cython.locals(flat=double[::1], live=uint8_t[::1], digest=int64_t[::1])
    cdef int grow(self, int capacity) except -1


@cython.locals(word=int64_t[::1], digest=int64_t[::1], width=Py_ssize_t, start=Py_ssize_t,
               k=Py_ssize_t, state=int64_t, bits=int64_t, mixed=int64_t)
cpdef digests(points, Py_ssize_t blocks)
