from cartesian._indices cimport bound, clamp, position, whole
from cartesian._tree.store cimport Store, store_of
from cartesian._values.intake cimport plain

cdef int NONE

cpdef item_at(Store store, index)
cpdef items_in(Store store, where)
cpdef best(tree, start, stop, bint item, fallback)
cpdef nearest_better(tree, index, int side, bint strict)
cpdef first_better(tree, value, start, stop, int side, bint strict)
