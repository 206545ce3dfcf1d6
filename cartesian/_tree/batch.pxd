cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._tree.store cimport Store
from cartesian._values.intake cimport as_list, checked, is_gap, plain
from cartesian._values.scale cimport Scale
from dynsld._base.encodings cimport first_of, pair_of, second_of
from dynsld._path.batch cimport PathBatch

cdef int GAP, NONE
cdef int64_t[::1] _NOTHING


@cython.final
cdef class Batch:
    cdef Store store
    cdef Scale scale
    cdef PathBatch engine
    cdef object items
    cdef list objects
    cdef int64_t[::1] removed, pairs
    cdef int32_t[::1] tokens
    cdef bint adding

    @cython.locals(in_order=bint)
    cdef sort_pairs(self, places)
    cdef void keep_last_of_each(self) noexcept
    @cython.locals(label=int64_t[::1], both=int64_t[::1])
    cdef run(self, bint adding)
    cdef stage(self, int survivors)
    cdef sort_keys(self)
    cdef void commit(self) noexcept
    cdef int node_of(self, int i) noexcept
    cdef void retire(self, Scale old, int node) noexcept
    cdef void drop_unused(self) noexcept
