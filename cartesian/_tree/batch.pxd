cimport cython
from libc.stdint cimport int64_t

from cartesian._tree.store cimport Store
from cartesian._values.intake cimport as_list, checked, is_gap, plain
from cartesian._values.plan cimport Plan
from dynsld._path.batch cimport PathBatch

cdef int GAP, NONE


@cython.final
cdef class Batch:
    cdef Store store
    cdef Plan plan
    cdef PathBatch engine
    cdef object items
    cdef list objects
    cdef int64_t[::1] places, picks
    cdef public bint converting

    @cython.locals(afresh=bint, exchanged=bint)
    cdef run(self, int leaving, plan_engine)
    cdef sort_keys(self)
    cdef keys(self)
    cdef void commit(self, bint afresh) noexcept
