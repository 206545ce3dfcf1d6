from libc.stdint cimport int64_t

from cartesian._tree.batch cimport Batch
from cartesian._indices cimport bound, clamp, position, whole
from cartesian._tree.store cimport Store
from cartesian._values.intake cimport plain
from dynsld._path.batch cimport PathBatch

cpdef insert_one(Store store, int64_t index, value)
cpdef assign_one(Store store, index, value)
cpdef assign(Store store, int place, item)
cpdef pop_one(Store store, index)
cpdef move(Store store, start, stop, to)
cdef _one_each(items, places)
cdef _reorder(Store store, nodes)
