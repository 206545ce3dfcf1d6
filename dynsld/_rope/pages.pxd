cimport cython
from libc.stdint cimport int16_t, int32_t, int64_t, uint64_t

from dynsld._base.encodings cimport WIDTH, page_of, place_of, offset_of
from dynsld._base.parallel cimport prefetch

cdef int NONE, LEAST, PACKED, SEAMS
cdef int64_t LIGHTEST

cdef struct Page:
    int64_t key[WIDTH]
    int32_t item[WIDTH]

cdef struct Branch:
    int32_t start[48]
    int64_t shift[WIDTH]
    uint64_t spread[WIDTH]

cdef struct Head:
    int32_t up
    int32_t fill
    int16_t best[2]
    int32_t known
    uint64_t spread
    int32_t records[2]


@cython.final
cdef class Pages:
    cdef readonly Page[::1] page
    cdef readonly Head[::1] head
    cdef readonly Branch[::1] branch
    cdef readonly int32_t[::1] home
    cdef readonly int branches
    cdef readonly int unused[2]
    cdef readonly int room[2]
    cdef int spare[2]
    cdef readonly bint shifted, gaps
    cdef public bint metering
    cdef readonly int64_t steps

    cdef inline Page* row(self, int page) noexcept nogil
    cdef inline Branch* branch_row(self, int page) noexcept nogil
    cdef inline bint is_leaf(self, int page) noexcept nogil
    cdef inline int size(self, int page) noexcept nogil
    cdef int take(self, bint leaf) noexcept nogil
    cdef void release(self, int page) noexcept nogil
    @cython.locals(passed=int, offset=int)
    cdef inline int offset_at(self, int page, int position) noexcept nogil
    cdef inline int enter(self, int page, int offset) noexcept nogil
    cdef inline void prefetch(self, int page) noexcept nogil
    cdef inline void prefetch_items(self, int page) noexcept nogil
    cdef void prefetch_ends(self, int root, int first, int last) noexcept nogil
    cdef int descend(self, int page, int position) noexcept nogil
    cdef void expose(self, int page) noexcept nogil
    cdef inline int64_t top_key(self, int page) noexcept nogil
    @cython.locals(found=int, offset=int)
    cdef int find(self, int page, int item) noexcept nogil
    # Unsigned, a sum of shifts may wrap round.
    cdef inline void add(self, int page, int start, int stop, uint64_t amount) noexcept nogil
    cdef inline void put(self, int page, int offset, int item, int64_t key) noexcept nogil
    cdef inline void copy(self, int source, int offset, int page, int target) noexcept nogil
    cdef void open(self, int page, int start, int count) noexcept nogil
    cdef void close(self, int page, int start, int count) noexcept nogil
    cdef void transfer(self, int source, int start, int count, int page, int target) noexcept nogil
    cdef void refresh(self, int page) noexcept nogil
    @cython.locals(best=int, offset=int)
    cdef bint choose_best(self, int page) noexcept nogil
    @cython.locals(changed=bint)
    cdef void report(self, int page, int gain) noexcept nogil
    @cython.locals(i=int)
    cdef inline void count_after(self, int page, int offset, int gain) noexcept nogil


@cython.final
cdef class Shape:
    cdef Pages pages
    cdef readonly int root, height

    cdef int pack(self, const int32_t[::1] item, const int64_t[::1] key, int height) noexcept nogil
    @cython.locals(count=int64_t, i=int64_t)
    cdef int pack_leaves(self, const int32_t[::1] item, const int64_t[::1] key) noexcept nogil
    @cython.locals(i=int64_t)
    cdef int pack_branches(self, int child, int64_t count) noexcept nogil
    cdef int chain(self, int first, int last, int page) noexcept nogil
    cdef void adopt(self, int page, int offset, int child) noexcept nogil
    cdef void add_root(self) noexcept nogil
    cdef void drop_root(self) noexcept nogil
    cdef int split(self, int page, int offset) noexcept nogil
    cdef void rebalance(self, int position) noexcept nogil
    cdef void merge_or_share(self, int page, int offset) noexcept nogil
    cdef void swap_blocks(self, int start, int middle, int stop) noexcept nogil
    cdef void splice(
        self, int start, int stop, const int32_t[::1] item, const int64_t[::1] key
    ) noexcept nogil
    cdef void make_headroom(self, int height) noexcept nogil
    cdef void discard(self, int page) noexcept nogil
    cdef void split_at(self, int position) noexcept nogil
    cdef int root_offset(self, int position) noexcept nogil
    cdef void rebalance_seam(self, int position) noexcept nogil


cpdef int pages_for(int entries) noexcept nogil
cpdef int height_for(int items) noexcept nogil
cpdef int split_point(int offset) noexcept nogil
