cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, port_of, side_of, vertex_of
from dynsld._base.parallel cimport Job
from dynsld._forest.batch.spine_union cimport SpineUnion
from dynsld._forest.store cimport ForestStore

cdef int NONE, _ENTER, _LEAVE


@cython.final
cdef class BatchCut(Job):
    cdef ForestStore store
    cdef SpineUnion spines
    cdef int32_t[::1] cut, item, was, target, above, under, probe, label, event, subject
    cdef int items, events, unmerge_lanes

    cdef bint run(self, int64_t budget) except -1
    cdef void restore(self, int removed) noexcept
    cdef int make_room(self, SpineUnion spines) except -1
    cdef void tour_tree(self, int root) noexcept nogil
    cdef void copy_union(self) noexcept nogil
    cdef void note(self, int i, int event) noexcept nogil
    cdef void add_event(self, int item, int event) noexcept nogil
    cdef void add_orphan(self, int child) noexcept nogil
    cdef void commit(self) noexcept
