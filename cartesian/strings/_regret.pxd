cimport cython
from libc.stdint cimport int64_t

from cartesian.strings._edit cimport Edit
from cartesian.strings._suffixes cimport Suffixes

cdef int64_t BUILD_OVERHEAD, ENTERING_COST, LEAVING_COST, _FORGOTTEN, _ORDINARY, _PROBE_COST


@cython.final
cdef class Regret:
    cdef readonly int64_t amount

    cdef int note_edit(self, Edit edit) except -1
    cdef void note_probes(self, int64_t count) noexcept
    cdef bint calls_for_turn(self, Suffixes suffixes) except -1


cdef int64_t _repeat_cost(Edit edit, int length) except -1
cdef int64_t _build_cost(Suffixes suffixes) noexcept
