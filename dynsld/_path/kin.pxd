from libc.stdint cimport int64_t

from dynsld._base.encodings cimport pair_of
from dynsld._path.climber cimport Climber
from dynsld._rope.rope cimport Rope

cdef int NONE

cdef int fence(Rope rope, Climber climber, int x, int side) noexcept
cpdef int64_t span_of(Rope rope, Climber climber, int x) noexcept
cpdef int parent_of(Rope rope, Climber climber, int x) noexcept
cpdef int child_of(Rope rope, Climber climber, int x, int side) noexcept
