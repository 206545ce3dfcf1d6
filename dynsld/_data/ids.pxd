cimport cython
from libc.stdint cimport int32_t, int64_t

cpdef doubt_ids(list new, is_known, bint mixed)
@cython.locals(row=Py_ssize_t)
cdef _refuse_none(list ids, name)
@cython.locals(given="const int64_t[::1]", copy=int32_t[::1], vertex=int64_t, i=Py_ssize_t)
cdef _plain_ids(values, int64_t limit)
