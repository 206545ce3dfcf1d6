from libc.stdint cimport int64_t

from cartesian._values.scale cimport Scale, Staged

cdef int NONE


cdef class CategoryScale(Scale):
    cdef readonly list categories
    cdef dict ranks

    cpdef int rank(self, value) except -2
    cdef bint stage(self, value, int position) except -1
    cdef value(self, int64_t label, int token)
    cdef ordered(self, int64_t label, int token)
    cpdef stage_many(self, keys)
    cpdef column(self, labels, tokens)
