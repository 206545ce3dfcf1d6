from libc.stdint cimport int32_t, int64_t

from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._rc.tree cimport RCTree

cdef int ANCHOR, NONE

cdef struct Summary:
    int32_t cluster[8]
    int32_t total
    int32_t before
    int32_t above
    int32_t left
    int32_t right
    int32_t length
    int32_t sides
    int32_t hole


cdef class SpineIndex(RCTree):
    cdef Nodes nodes
    cdef Summary[::1] summary

    cdef int allocate(self, int capacity) except -1
    cdef int neighbor(self, int v, int slot) noexcept nogil
    cdef void foresee(self, int v) noexcept nogil
    cdef void summarize(self, int v) noexcept nogil
    cdef inline void summarize_path(self, int v, int hole, int before) noexcept nogil
    cdef inline int length(self, int c) noexcept nogil
    cdef inline int sides(self, int c) noexcept nogil
    cdef inline int side_bit(self, int x) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t tie, int barred) noexcept nogil
    cdef int top(self, int x) noexcept nogil
    cdef int depth(self, int x) noexcept nogil
    cdef int ancestor(self, int x, int distance) noexcept nogil
    cdef int median(self, int low, int high) noexcept nogil
    cdef int subtree_size(self, int x) noexcept nogil
