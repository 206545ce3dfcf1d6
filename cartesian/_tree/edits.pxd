from libc.stdint cimport int64_t

from cartesian._tree.batch cimport Batch
from cartesian._indices cimport bound, clamp, position, whole
from cartesian._tree.store cimport Store
from cartesian._values.intake cimport plain

cpdef insert_one(Store store, int64_t index, value)
cpdef assign_one(Store store, index, value)
cpdef assign(Store store, int place, item)
cpdef pop_one(Store store, index)
cpdef remove_equal(Store store, value)
cpdef move(Store store, start, stop, to)
cpdef add_to_range(Store store, start, stop, delta)
cdef _add_to_each(Store store, int64_t start, int64_t stop, delta)
cdef _one_each(items, places)
