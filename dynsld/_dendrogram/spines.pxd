cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport node_of, side_of, vertex_of
from dynsld._base.parallel cimport Job, atomic_add, prefetch
from dynsld._dendrogram.spine_index cimport RentedIndex, SpineIndex
from dynsld._dendrogram.tree cimport Dendrogram
from dynsld._rc.tree cimport RCTree

cdef int NONE, _WRITE, _NOTE, _AHEAD, _EXTRACT, _MERGE, _COUNT, _FILTER, _LIST_CHILDREN, _WALK, _STREAMING
cdef int64_t _STEPS_A_TASK

cdef int32_t[::1] _NOTHING


@cython.final
cdef class Rewiring(Job):
    cdef Dendrogram tree
    cdef RCTree index
    cdef int32_t[::1] tally, child, port
    cdef int first_note

    cdef void attach_all(self, int32_t[::1] children, int32_t[::1] ports, int count) noexcept nogil
    @cython.locals(end=int)
    cdef inline int write(self, int start, int stop) noexcept nogil
    @cython.locals(changed=bint)
    cdef inline bint hang(self, int child, int port) noexcept nogil


@cython.final
cdef class Spines(Job):
    cdef Rewiring rewiring
    cdef Dendrogram tree
    cdef RentedIndex rental
    cdef int32_t[::1] first, second, out, tally
    cdef int origin, label, matches

    cdef extract(self, int port, int stop)
    cdef extract_by_walking(self, int port, int stop)
    cdef tuple extract_both(self, int left, int right)
    cdef int walk(self, int port, int stop, int at) noexcept nogil
    cdef int height_above(self, int port) noexcept nogil
    cdef merge(self, first, second)
    cdef tuple partition(self, spine, labels, int label)
    cdef load(self, spine)
    cdef void chain(self, int below) noexcept
    cdef void extract_range(self, int start, int stop) noexcept nogil
    cdef void merge_range(self, int start, int stop) noexcept nogil
    cdef int share_of_first(self, int count) noexcept nogil
    cdef bint first_goes_first(self, int i, int j) noexcept nogil
    @cython.locals(count=int32_t)
    cdef int count_matches(self, int start, int stop) noexcept nogil
    cdef void filter_range(self, int start, int stop, int matches) noexcept nogil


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
