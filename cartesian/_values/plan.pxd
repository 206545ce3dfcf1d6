cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._values.scale cimport Scale, Staged
from dynsld._path.path cimport Path

cdef int GAP, NONE, _SMALL_SHARE
cdef int64_t LIGHTEST
cdef int32_t[::1] _NO_NODES


@cython.final
cdef class Plan:
    cdef Path path
    cdef Scale former
    cdef Staged staged, other
    cdef int64_t flip
    cdef object gap_label
    cdef int32_t[::1] nodes

    @cython.locals(staged=Staged)
    cdef add(self, keys)
    cdef start_afresh(self, keys)
    cdef convert(self, keys, bint numbered)
    cdef Staged beside(self, nodes, keys, bint numbered)
    cdef Staged on_new_scale(self, keys, int first_position)
    cdef void drop_unused(self) noexcept
    cdef void exchange(self) noexcept


cpdef sort_keys_of(Path path, Scale scale, int64_t flip, nodes)
