from libc.stdint cimport int64_t

from cartesian._indices cimport bound, clamp, position, whole
from cartesian._tree.edits cimport add_to_range, assign
from cartesian._tree.queries cimport search_in
from cartesian._tree.store cimport Store, store_of
from cartesian._values.intake cimport plain

cdef _insert(Store store, int64_t index, value)
cdef _pop(Store store, index)
cdef _move(Store store, int64_t low, int64_t high, to)
