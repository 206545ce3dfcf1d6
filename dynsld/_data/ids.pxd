cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport key_of, magnitude_of
from dynsld._base.parallel cimport Job, body

cdef int MAX_VERTICES
cdef int64_t _INFINITY

cpdef warn_of_respelt_ids(list new, is_known, bint mixed)
@cython.locals(row=Py_ssize_t)
cdef _refuse_none(list ids, name)
cpdef tuple numbered_edges(u, v, weight, limit)


@cython.final
cdef class _EdgeCopy(Job):
    cdef const int64_t[::1] u, v, bits
    cdef int32_t[::1] a, b, needed
    cdef int64_t[::1] key

    @cython.locals(highest=int, sound=bint)
    cdef void copy(self, int64_t start, int64_t stop, int lane) noexcept nogil
