cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job, atomic_add
from dynsld._dendrogram.rewiring cimport Rewiring
from dynsld._dendrogram.spine_index cimport SpineIndex
from dynsld._dendrogram.tree cimport Dendrogram

cdef int NONE
cdef int64_t _STEPS_A_TASK


@cython.final
cdef class DividedMerge(Job):
    cdef Rewiring rewiring
    cdef Dendrogram tree
    cdef SpineIndex index
    cdef int32_t[::1] task, tasks, child, port
    cdef int done

    cdef void merge(self, int below, int left, int right) noexcept nogil
    cdef inline void solve(self, int i) noexcept nogil
    cdef inline int last_lighter(self, int low, int high, int rival) noexcept nogil
    cdef inline int port_after(self, int x, int bottom) noexcept nogil
    cdef inline void add_task(self, int low, int high, int other_low, int other_high) noexcept nogil
