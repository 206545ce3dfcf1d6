cimport cython
from libc.stdint cimport int64_t

from cartesian._tree.store cimport Store
from cartesian._values.intake cimport as_list, checked, is_gap, plain
from cartesian._values.plan cimport Plan
from dynsld._base.encodings cimport pair_of, second_of
from dynsld._path.batch cimport PathBatch

cdef int GAP, NONE, _PICKS, _PLACES, _KEYS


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

    @cython.locals(place=int64_t[::1], edits=int64_t[:, ::1], in_order=bint, old=int)
    cdef int sort_edits(self, places) except -1
    cdef row(self, int which)
    cdef plan_put(self)
    @cython.locals(afresh=bint, exchanged=bint)
    cdef run(self, int leaving, plan_engine)
    cdef sort_keys(self)
    cdef keys(self)
    cdef void commit(self, bint afresh) noexcept
