cimport cython


cpdef doubt_ids(list new, is_known, bint mixed)
@cython.locals(row=Py_ssize_t)
cdef _refuse_none(list ids, name)
