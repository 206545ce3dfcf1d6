cimport cython
from libc.stdint cimport int32_t, int64_t

from dynsld._base.encodings cimport WIDTH, page_of, place_of, offset_of
from dynsld._base.parallel cimport prefetch
from dynsld._rope.pages cimport Pages, Shape, height_for, pages_for, split_point
from dynsld._rope.searches cimport Depths, Search

cdef int64_t HEAVIEST, LIGHTEST, _INSERTIONS_A_SPLIT, _SLACK, _SPARE_SHARE
cdef int NONE, LEAST, PACKED, SEAMS

cdef extern from *:
    """
    #include <stdint.h>
    typedef union { int64_t bits; double real; } sld_real;
    static CYTHON_INLINE double sld_float_of(int64_t x) { sld_real w; w.bits = x; return w.real; }
    static CYTHON_INLINE int64_t sld_bits_of(double x) { sld_real w; w.real = x; return w.bits; }
    """
    double float_of "sld_float_of"(int64_t bits) noexcept nogil
    int64_t bits_of "sld_bits_of"(double number) noexcept nogil


@cython.final
cdef class Rope:
    cdef readonly Pages pages
    cdef readonly Shape shape
    cdef Search maxima, minima
    cdef Depths depths
    cdef readonly int count
    cdef readonly int64_t floor
    cdef int64_t credit
    cdef int recent

    cdef bint has_room(self, int64_t insertions) noexcept nogil
    cdef bint has_room_for_block(self, int count) noexcept nogil
    cdef int allow_items(self, int capacity) except -1
    cdef int item_at(self, int position) noexcept nogil
    cdef int64_t key_at(self, int position) noexcept nogil
    cdef int item_in(self, int place) noexcept nogil
    cdef int64_t key_in(self, int place) noexcept nogil
    cdef int place(self, int item) noexcept nogil
    cdef void prefetch(self, int item) noexcept nogil
    cdef void prefetch_leaf(self, int item) noexcept nogil
    cdef int position(self, int place) noexcept nogil
    cdef int beside(self, int place, int side) noexcept nogil
    @cython.locals(item=int32_t[::1], key=int64_t[::1])
    cpdef tuple listing(self, int start, int stop)
    cdef int reaching(self, int position, int side, int64_t key) noexcept nogil
    cdef bint share_with_threads(self, int64_t queries) noexcept nogil
    cdef void push_down(self, int page) noexcept nogil
    @cython.locals(past_end=bint)
    cdef void insert(self, int position, int item, int64_t key) noexcept nogil
    cdef void remove(self, int place) noexcept nogil
    cdef void set_key(self, int place, int64_t key) noexcept nogil
    cdef inline void lower_floor(self, int64_t key) noexcept nogil
    cdef void swap_blocks(self, int start, int middle, int stop) noexcept nogil
    cdef void splice(
        self, int start, int stop, const int32_t[::1] items, const int64_t[::1] keys
    ) noexcept nogil
    cdef int add_float(self, int first, int last, double amount, int64_t flip) except -1
    cdef bint shift(self, int first, int last, int64_t amount) noexcept nogil
    cdef bint fits_in_range(self, int first, int last, int64_t amount) noexcept nogil
    cdef void shift_between(self, int left, int right, int64_t amount) noexcept nogil


cpdef bint fits(int64_t low, int64_t high, int64_t amount) noexcept nogil


@cython.final
cdef class FloatAdder:
    cdef Pages pages
    cdef double amount
    cdef int64_t flip

    cdef void add_under(self, int page, int first, int last) noexcept nogil
    cdef int64_t add_to_whole_leaf(self, int page) noexcept nogil
    cdef void add_in_leaf(self, int page, int start, int stop) noexcept nogil


cdef int64_t reflected(int64_t word) noexcept nogil
