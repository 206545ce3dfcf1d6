cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport holder_of
from dynsld._base.parallel cimport Job, prefetch
from dynsld._rc.contraction cimport Cluster, Contraction

cdef int NONE, _FEW_GRAINS, _FIRST_ROUND, _MOST_LOOKS, _BLOCK, _AHEAD
cdef int _ISOLATE, _DISSOLVE_TOUCHED, _DISSOLVE_ANCESTORS, _UNCOVER, _LOAD, _WEIGH, _SORT
cdef int _CHOOSE, _CONTRACT


cdef class RCTree(Job):
    cdef readonly Contraction contraction
    cdef readonly Cluster[::1] cluster
    cdef readonly bint built
    cdef public bint metering
    cdef public int64_t steps
    cdef readonly int size, pending, rounds
    cdef int32_t[::1] tally, lanky
    cdef int room, done, chosen
    cdef bint shared

    cdef void load(self, int v) noexcept nogil
    cdef void summarize(self, int v) noexcept nogil
    cdef void prefetch(self, int v) noexcept nogil
    cdef int allocate(self, int size) except -1
    cdef void touch(self, int v) noexcept nogil
    cdef int reserve_notes(self, int64_t count) noexcept nogil
    cdef void write_note(self, int at, int v) noexcept nogil
    cdef bint fresh(self) noexcept nogil
    cdef bint swamped(self) noexcept nogil
    cdef void invalidate(self) noexcept nogil
    cdef int discard(self) except -1
    cdef int refresh(self, int size) except -1
    cdef int root(self, int v) noexcept nogil
    cdef bint same_tree(self, int a, int b) noexcept nogil
    cpdef summarize_all(self)

    cdef inline bint is_few(self, int count) noexcept nogil
    @cython.locals(lanky=bint)
    cdef inline void catch_up(self) noexcept nogil
    cdef inline bint build(self) noexcept nogil
    cdef inline bint update(self) noexcept nogil
    cdef inline void touch_lanky(self) noexcept nogil
    cdef inline void dissolve(self, int lanes) noexcept nogil
    @cython.locals(lanky=bint)
    cdef inline bint contract(self, bint few) noexcept nogil
    cdef inline bint contract_round(self) noexcept nogil
    cdef inline void load_touched(self, int start, int stop) noexcept nogil
    cdef inline int contract_chosen(self, int start, int stop, int lane) noexcept nogil
    cdef inline int finish(self, int start, int stop) noexcept nogil
