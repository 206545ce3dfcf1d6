cimport cython
from libc.stdint cimport int32_t, int64_t

from cartesian._indices cimport bound, clamp
from cartesian._tree.store cimport Plan, Store
from cartesian._values.intake cimport as_list, checked, is_gap, plain
from cartesian._values.scale cimport NumberScale
from dynsld._base.encodings cimport pair_of, second_of
from dynsld._path.batch cimport PathBatch

cdef int GAP, NONE, _PICKS, _TARGETS, _KEYS


@cython.final
cdef class Batch:
    cdef Store store
    cdef Plan plan
    cdef PathBatch engine
    cdef object items, table
    cdef list objects
    cdef int64_t[:, ::1] edits
    cdef int count
    cdef public bint converting

    @cython.locals(target=int64_t[::1], edits=int64_t[:, ::1], in_order=bint, old=int)
    cdef int sort_edits(self, targets) except -1
    cdef plan_put(self)
    @cython.locals(afresh=bint, exchanged=bint)
    cdef run(self, int leaving, plan_engine)
    cdef sort_keys(self)
    cdef keys(self)
    cdef void commit(self, bint afresh) noexcept


cpdef assign(Store store, int target, item)
cpdef reorder(Store store, nodes)


cdef int32_t[::1] _NO_NODES

cpdef add_to_range(Store store, start, stop, delta)
@cython.locals(scale=NumberScale, is_int=bint, amount=int64_t, nodes=int32_t[::1])
cdef bint _add_to_keys(Store store, int start, int stop, delta) except -1
cdef _add_to_each(Store store, int start, int stop, delta)
