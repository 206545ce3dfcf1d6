cimport cython

cdef int MAX_VERTICES, NONE
cdef object _EXACT


@cython.locals(number=double[::1], i=Py_ssize_t, whole=bint)
cdef _checked_floats(items, name, exact)
cdef _flat(values, name)
cdef bint _is_scalar(values) except -1
cdef bint _is_single_vertex(value) except -1
