from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport prefetch
from dynsld._rc.contraction cimport Contraction

cdef int NONE, _SUMMARIZE, _REBUILD_SHARE, _AHEAD


cdef class RCTree(Contraction):
    cdef public bint metering
    cdef int32_t[::1] round_end
    cdef int offset

    cdef bint fresh(self) noexcept nogil
    cdef bint swamped(self) noexcept nogil
    cdef bint overwhelms(self, int touches) noexcept nogil
    cdef void invalidate(self) noexcept nogil
    cpdef int discard(self) except -1
    cdef int refresh(self, int size, int capacity) except -1
    cdef refresh_alone(self, int size)
    cdef int propagate(self, int size) except -1 nogil
    cdef int root(self, int v) noexcept nogil
    cdef void work(self, int phase, int64_t start, int64_t stop, int lane) noexcept nogil
    cpdef summarize_all(self)

    cdef inline void prefetch_children(self, int v) noexcept nogil
    cdef inline int summarize_stale(self) except -1 nogil
    cdef inline void mark_ancestors(self) noexcept nogil
    cdef inline void sort_by_round(self) noexcept nogil
