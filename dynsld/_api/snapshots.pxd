from dynsld._api.core cimport Core


cpdef fill_from_arrays(Core core, u, v, weight, n)
cpdef tuple merges(Core core, join_at=*)
cpdef tuple spanning_arrays(Core core)
cpdef dict fields(Core core)
cpdef restore(Core core, state)
