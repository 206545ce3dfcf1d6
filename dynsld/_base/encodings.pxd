# The inline twins of encodings.py, which documents them.
from libc.stdint cimport INT64_MAX, int64_t

cdef enum:
    WIDTH = 32

cdef inline int port_of(int node, int side) noexcept nogil:
    return 2 * node + side

cdef inline int node_of(int port) noexcept nogil:
    return port >> 1

cdef inline int side_of(int port) noexcept nogil:
    return port & 1

cdef inline int opposite(int port) noexcept nogil:
    return port ^ 1

cdef inline int joint_of(int vertex, int direction) noexcept nogil:
    return 4 * vertex + direction

cdef inline int holder_of(int joint) noexcept nogil:
    return joint >> 2

cdef inline int direction_of(int joint) noexcept nogil:
    return joint & 3

cdef inline int leaf_of(int vertex) noexcept nogil:
    return -2 - vertex

cdef inline int vertex_of(int leaf) noexcept nogil:
    return -2 - leaf

cdef inline int64_t pair_of(int64_t first, int64_t second) noexcept nogil:
    return first << 32 | second

cdef inline int first_of(int64_t pair) noexcept nogil:
    return pair >> 32

cdef inline int second_of(int64_t pair) noexcept nogil:
    return pair & 0x7FFFFFFF

cdef inline int place_of(int page, int offset) noexcept nogil:
    return page * WIDTH + offset

cdef inline int page_of(int place) noexcept nogil:
    return place >> 5

cdef inline int offset_of(int place) noexcept nogil:
    return place & (WIDTH - 1)

cdef inline int64_t magnitude_of(int64_t bits) noexcept nogil:
    return bits & INT64_MAX

cdef inline int64_t key_of(int64_t bits) noexcept nogil:
    return (magnitude_of(bits) ^ bits >> 63) - (bits >> 63)

cdef inline int64_t blended(int64_t first, int64_t second) noexcept nogil:
    return first * 0x5851F42D + second * 0x7FEB352D

cdef inline int64_t scrambled(int64_t word) noexcept nogil:
    return folded(((word ^ word >> 29) & 0x7FFFFFFF) * 0x7FEB352D)

cdef inline int64_t folded(int64_t word) noexcept nogil:
    return word ^ word >> 31
