cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport first_of, second_of
from dynsld._base.parallel cimport Job
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._path.walker cimport Walker

cdef int NONE, _STREAMING


@cython.final
cdef class Lister(Job):
    cdef Dendrogram tree
    cdef Walker walker
    cdef int start
    cdef int32_t[::1] nodes, stack
    cdef int64_t[::1] keys

    cdef tuple run(self, int count)
    @cython.locals(top=int)
    cdef void list_part(self, int start, int stop, int bottom) noexcept nogil
