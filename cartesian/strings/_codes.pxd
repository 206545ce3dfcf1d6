cimport cython
from libc.stdint cimport int64_t

cdef int64_t FIRST_END

cpdef unboxed(value)
cpdef find_kind(value)
cpdef kind_of(text, name)
cpdef encode(text, kind, name)
cpdef decode(codes, kind)
@cython.locals(code=int64_t[::1], items=tuple, i=Py_ssize_t)
cdef _codes_of_objects(tokens, name)
