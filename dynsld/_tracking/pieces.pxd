cimport cython
from libc.stdint cimport int64_t

from dynsld._forest.forest cimport Forest
from dynsld._tracking.matching cimport Group, Matching, Sets
from dynsld._tracking.partition cimport Cluster

cdef int64_t _FIRST_LIMIT


@cython.locals(groups=dict)
cpdef add_joined(Matching matching, list pairs, list fresh)
@cython.locals(clusters=dict)
cpdef add_labelled(Matching matching, list vertices, list labels)


@cython.final
cdef class Parting:
    cdef Matching matching
    cdef Forest forest
    cdef int64_t key, rest, largest
    cdef bint sure
    cdef set listed

    @cython.locals(seeds=dict, known=dict)
    cdef int add(self, list pairs, list fresh) except -1
    cdef int add_parts(self, Cluster old, list seeds, list fresh) except -1
    cdef list list_parts(self, Cluster old, list seeds, int64_t limit)
