from cartesian._indices cimport bound, clamp
from cartesian._tree.store cimport Store
from cartesian._values.intake cimport is_gap

cdef int NONE

cpdef search(Store store, value, start, stop)
cpdef remove_equal(Store store, value)
cpdef bint contains(Store store, value) except -1
cpdef count_of(Store store, value)
cpdef tuple side_by_side(Store store, list others, bint by_instant=*)
cdef int _search(Store store, value, int start, int stop) except -2
cdef _sought(Store store, value)
cdef _key_equal_to(Store store, value)
cdef _as_item(Store store, value)
