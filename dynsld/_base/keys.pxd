cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport key_of


@cython.final
cdef class FloatCodec:
    cdef int64_t[::1] bits
    cdef double[::1] real

    cpdef int64_t key(self, double value) noexcept
    cpdef double value(self, int64_t key) noexcept


@cython.locals(key=int64_t[::1])
cpdef float_keys(values)
