cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._graph.store cimport GraphStore

cdef int SPANNING
cdef int64_t HEAVIEST


@cython.final
cdef class Revision:
    cdef GraphStore store
    cdef int32_t[::1] edge, gap
    cdef int64_t[::1] key, former
    cdef int gaps
    cdef bint rises

    cdef void raise_spares(self) noexcept
    cdef int open_gap(self, int number) noexcept
    @cython.locals(fallen=int32_t[::1], count=int)
    cdef lower(self)
    cdef void finish(self) noexcept
    cdef void undo(self) noexcept
