cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport vertex_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._rc.contraction cimport Cluster, Contraction

cdef int NONE, _LOAD, _REWRITE, _SUMMARIZE, _BLOCK, _REBUILD_SHARE, _AHEAD


cdef class RCTree(Job):
    cdef readonly Contraction contraction
    cdef readonly Cluster[::1] cluster
    cdef readonly bint built
    cdef bint alone
    cdef public bint metering
    cdef public int64_t steps
    cdef int32_t[::1] round_end
    cdef int capacity, offset

    cdef bint load(self, int v) noexcept nogil
    cdef void summarize(self, int v) noexcept nogil
    cdef void foresee(self, int v) noexcept nogil
    cdef int allocate(self, int capacity) except -1
    cdef void touch(self, int v) noexcept nogil
    cdef int pending(self) noexcept nogil
    cdef bint fresh(self) noexcept nogil
    cdef bint swamped(self) noexcept nogil
    cdef bint overwhelms(self, int64_t touches) noexcept nogil
    cdef void invalidate(self) noexcept nogil
    cdef int discard(self) except -1
    cdef int refresh(self, int size, int capacity) except -1
    cdef refresh_alone(self, int size)
    cdef void sift(self) noexcept nogil
    cdef int root(self, int v) noexcept nogil
    cpdef summarize_all(self)
    cdef void work(self, int phase, int64_t start, int64_t stop, int lane) noexcept nogil

    cdef int propagate(self, int size) except -1 nogil
    cdef int run(self, int phase, int count) except -1 nogil
    cdef int run_on_threads(self, int phase, int count) except -1 nogil
    cdef inline void build(self, int phase, int start, int stop) noexcept nogil
    cdef inline void load_touched(self, int start, int stop) noexcept nogil
    cdef inline int summarize_stale(self) except -1 nogil
    cdef inline void mark_ancestors(self) noexcept nogil
    cdef inline void sort_by_round(self) noexcept nogil
    cdef inline void summarize_listed(self, int start, int stop) noexcept nogil
    cdef inline void prefetch_children(self, int v) noexcept nogil
