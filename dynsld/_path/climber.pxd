cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport second_of, side_of
from dynsld._dendrogram.tree cimport Nodes, SpineSearch
from dynsld._rope.rope cimport Rope

cdef int MAX_ITEMS, NONE
cdef int64_t HEAVIEST


@cython.final
cdef class Climber(SpineSearch):
    cdef Nodes nodes
    cdef Rope rope
    cdef int start, stop, allowance
    cdef public bint metering
    cdef readonly int64_t debt, steps

    cdef void use(self, Rope rope) noexcept
    cdef void confine(self, int start, int stop) noexcept nogil
    cdef int next_heavy(self, int position, int side, int64_t key, int64_t tie) noexcept nogil
    cdef int heaviest(self, int first, int last) noexcept nogil
    cdef int outside(self, int x, int side) noexcept
    cdef int parent(self, int x) noexcept
    cdef int child(self, int x, int side) noexcept
