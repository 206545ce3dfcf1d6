from cartesian._tree.queries cimport Axis
from cartesian._tree.store cimport Store

cdef int LARGEST, SMALLEST

cdef _nearest_values(Store store, int flip, bint strict)
cdef Axis _axis_of(container)
