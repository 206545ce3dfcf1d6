from cartesian._indices cimport bound, whole
from cartesian._tree.edits cimport add_to_range, assign_one, insert_one, pop_one
from cartesian._tree.queries cimport item_at
from cartesian._tree.store cimport Store, store_of

cdef _gather(values, Store store)
cdef _gather_or_one(values, Store store)
