cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t

from dynsld._base.encodings cimport node_of
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._rc.tree cimport RCTree

cdef int ANCHOR, NONE

cdef struct Summary:
    int32_t cluster[8]
    int64_t key
    int64_t age
    int32_t total
    int32_t under
    int32_t length
    int16_t hole
    int16_t gone


@cython.final
cdef class SpineIndex(RCTree):
    cdef Nodes nodes
    cdef Summary[::1] summary

    cdef void copy_order(self, int x) noexcept nogil
    cdef void forget(self, int x) noexcept nogil
    cdef bint knows(self, int x) noexcept nogil
    cdef inline int total(self, int c) noexcept nogil
    cdef inline int length(self, int c) noexcept nogil
    cdef inline bint lighter(self, int x, int64_t key, int64_t age) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t age) noexcept nogil
    cdef int top(self, int x) noexcept nogil
    cdef int depth(self, int x) noexcept nogil
    cdef int ancestor(self, int x, int distance) noexcept nogil
    cdef int median(self, int low, int high) noexcept nogil
    cdef int subtree_size(self, int x) noexcept nogil
