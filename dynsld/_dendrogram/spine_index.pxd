cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport holder_of, joint_of, node_of, side_of
from dynsld._base.parallel cimport prefetch
from dynsld._dendrogram.nodes cimport Nodes
from dynsld._rc.tree cimport RCTree

cdef int ANCHOR, FREE, NONE

cdef struct Summary:
    int32_t cluster[11]
    int32_t length
    int64_t key
    int64_t age


@cython.final
cdef class SpineIndex(RCTree):
    cdef Nodes nodes
    cdef Summary[::1] summary

    cdef void copy_order(self, int x) noexcept nogil
    cdef void forget(self, int x) noexcept nogil
    cdef bint knows(self, int x) noexcept nogil
    cdef inline int hole(self, int c) noexcept nogil
    cdef inline int next_bound(self, int x) noexcept nogil
    cdef inline int length(self, int c) noexcept nogil
    cdef bint lighter(self, int x, int64_t key, int64_t age) noexcept nogil
    cdef int climb(self, int x, int64_t key, int64_t age) noexcept nogil
    cdef int top(self, int x) noexcept nogil
    cdef int depth(self, int x) noexcept nogil
    cdef int ancestor(self, int x, int distance) noexcept nogil
    cdef int median(self, int low, int high) noexcept nogil
    cdef int subtree_size(self, int x) noexcept nogil
