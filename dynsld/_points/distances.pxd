cimport cython
from libc.math cimport asin, cos, fabs, sin, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t

from dynsld._base.encodings cimport pair_of

cdef int _EUCLIDEAN, _MANHATTAN, _COSINE, _HAMMING


@cython.locals(count=Py_ssize_t, i=Py_ssize_t)
cpdef Py_ssize_t measure(
    int kind, double radius, Py_ssize_t width, double[::1] a, int32_t[::1] u, double[::1] b,
    int32_t[::1] v, uint8_t[::1] live, int64_t[::1] code, double[::1] distance) except -1
@cython.locals(total=double, differing=Py_ssize_t)
cdef double _distance(int kind, double[::1] a, Py_ssize_t i, double[::1] b, Py_ssize_t j,
                      Py_ssize_t width) noexcept nogil
@cython.locals(dot=double, first=double, second=double)
cdef double _cosine(double[::1] a, Py_ssize_t i, double[::1] b, Py_ssize_t j,
                    Py_ssize_t width) noexcept nogil
cdef double _haversine(double latitude, double longitude, double other,
                       double other_longitude) noexcept nogil
