cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job, atomic_add, atomic_replace, atomic_store, prefetch
from dynsld._forest.store cimport ForestStore

cdef int NONE, _CLIMB, _JOIN, _UNMARK, _AHEAD, _STRIDE, _LONGEST_STRIDE


@cython.final
cdef class SpineUnion(Job):
    cdef ForestStore store
    cdef int32_t[::1] member, up, walker, height, parent
    cdef int32_t[::1] foot, length, top, above, active, kept, claimed
    cdef int64_t[::1] key
    cdef int walkers, count, stride

    cdef bint walk(self, int32_t[::1] feet) noexcept
    @cython.locals(before=int64_t, active=int)
    cdef void climb_all(self) noexcept nogil
    cdef int climb(self, int start, int stop) noexcept nogil
    cdef int claim(self, int start, int stop) noexcept nogil
    cdef void expect(self, int i) noexcept nogil
    cdef void enter(self, int w, int place) noexcept nogil
