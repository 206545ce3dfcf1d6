cimport cython
from libc.stdint cimport int64_t

from dynsld._base.encodings cimport node_of, opposite
from dynsld._forest.forest cimport Forest
from dynsld._tracking.matching cimport Group, Matching, Sets
from dynsld._tracking.partition cimport Cluster

cdef int64_t _FIRST_LIMIT


@cython.locals(clusters=dict)
cpdef add_labelled(Matching matching, list vertices, list labels)


@cython.final
cdef class Pieces:
    cdef Matching matching
    cdef Forest forest
    cdef int64_t key
    cdef list home

    @cython.locals(group=Group, pieces=dict)
    cdef int add(self, set lost, set gained, list fresh) except -1
    cdef dict joined(self, set gained, list fresh)
    @cython.locals(apart=bint)
    cdef dict parted(self, set lost, set gained, list fresh)
    @cython.locals(group=Group, rest=Py_ssize_t, largest=Py_ssize_t)
    cdef int divide(self, Cluster old, dict pieces) except -1
    @cython.locals(light=bint)
    cdef list flood(self, Cluster old, list seeds, int64_t limit)
