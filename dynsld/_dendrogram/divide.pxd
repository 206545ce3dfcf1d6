cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport Job
from dynsld._dendrogram.spine_index cimport SpineIndex
from dynsld._dendrogram.tree cimport Dendrogram

cdef int NONE, _TASK_LEVELS


@cython.final
cdef class DividedMerge(Job):
    cdef Dendrogram tree
    cdef SpineIndex index
    cdef int32_t[::1] task, change
    cdef int64_t[::1] end
    cdef int tasks, bottom
    cdef int64_t stride

    cdef int plan(self, int left, int right) except -1
    cdef void commit(self, int below) noexcept nogil
    cdef int64_t solve(
        self, int low, int high, int other_low, int other_high, int64_t end, int level
    ) noexcept nogil
    cdef int last_lighter(self, int low, int high, int rival) noexcept nogil
    cdef int port_after(self, int x, int bottom) noexcept nogil
    cdef int64_t emit(self, int child, int port, int64_t end) noexcept nogil
    cdef void postpone(self, int low, int high, int other_low, int other_high) noexcept nogil
