from cartesian._store cimport Store, store_of

cdef int NONE

cpdef handle(Store store, int node)
cpdef int node_id(node, Store store) except -1
cdef _child(node, int side)
