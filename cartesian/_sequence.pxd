from libc.stdint cimport int64_t

from cartesian._indices cimport bound, clamp, position, whole
from cartesian._store cimport Store, store_of
from cartesian._values.intake cimport plain

cdef _insert(tree, int64_t index, value)
cdef _pop(tree, index)
cdef int _find(tree, value, int start, int stop) except -1
