from cartesian._dict.pairs cimport Pairs, pairs_of
from cartesian._indices cimport bound, whole

cdef int NONE

cdef _not_a_slice(key)
