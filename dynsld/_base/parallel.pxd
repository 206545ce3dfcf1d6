cimport cython
from libc.stdint cimport int32_t, int64_t

# What differs between processors and compilers. `memory.py` and `pool.py`
# document it.
cdef extern from *:
    """
    #include <stdint.h>
    #if defined(_MSC_VER) && !defined(__clang__)
      #include <intrin.h>
      #if defined(_M_ARM64) || defined(_M_ARM64EC)
        #define sld_load(p) ((int32_t)__ldar32((volatile unsigned __int32 *)(p)))
        #define sld_store(p, x) __stlr32((volatile unsigned __int32 *)(p), (unsigned __int32)(x))
        #define sld_pause() __yield()
        #define sld_prefetch(field) __prefetch(&(field))
      #else
        static CYTHON_INLINE int32_t sld_load(volatile int32_t *p) {
            int32_t x = *p;
            _ReadWriteBarrier();
            return x;
        }
        static CYTHON_INLINE void sld_store(volatile int32_t *p, int32_t x) {
            _ReadWriteBarrier();
            *p = x;
        }
        #define sld_pause() _mm_pause()
        #define sld_prefetch(field) _mm_prefetch((const char *)&(field), _MM_HINT_T0)
      #endif
      #define sld_exchange(p, x) _InterlockedExchange((volatile long *)(p), x)
      #define sld_add(p, x) _InterlockedExchangeAdd((volatile long *)(p), x)
      static CYTHON_INLINE int sld_replace(int32_t *p, int32_t old, int32_t x) {
          return _InterlockedCompareExchange((volatile long *)p, x, old) == old;
      }
    #else
      #define sld_load(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
      #define sld_store(p, x) __atomic_store_n(p, x, __ATOMIC_RELEASE)
      #define sld_exchange(p, x) __atomic_exchange_n(p, x, __ATOMIC_ACQ_REL)
      #define sld_add(p, x) __atomic_fetch_add(p, x, __ATOMIC_ACQ_REL)
      static CYTHON_INLINE int sld_replace(int32_t *p, int32_t old, int32_t x) {
          return __atomic_compare_exchange_n(p, &old, x, 0, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
      }
      #if defined(__x86_64__) || defined(__i386__)
        #define sld_pause() __builtin_ia32_pause()
      #elif defined(__aarch64__)
        #define sld_pause() __asm__ __volatile__("isb")
      #else
        #define sld_pause() ((void)0)
      #endif
      /* The empty assembly keeps GCC from dropping calls of a function that only prefetches. */
      #define sld_prefetch(field) ({ __builtin_prefetch(&(field)); __asm__ __volatile__(""); })
    #endif
    #define sld_ahead(i, stop) ((i) + 12 < (stop) ? (i) + 12 : (stop) - 1)
    #define sld_far_ahead(i, stop) ((i) + 32 < (stop) ? (i) + 32 : (stop) - 1)
    #define sld_word(words, i) ((int32_t *)(words).data + (i))
    #define sld_load_at(words, i) sld_load(sld_word(words, i))
    #define sld_store_at(words, i, x) sld_store(sld_word(words, i), x)
    #define sld_exchange_at(words, i, x) sld_exchange(sld_word(words, i), x)
    #define sld_add_at(words, i, x) sld_add(sld_word(words, i), x)
    #define sld_replace_at(words, i, old, x) sld_replace(sld_word(words, i), old, x)
    """
    void prefetch "sld_prefetch"(int64_t field) noexcept nogil
    int64_t ahead "sld_ahead"(int64_t i, int64_t stop) noexcept nogil
    int64_t far_ahead "sld_far_ahead"(int64_t i, int64_t stop) noexcept nogil
    void *body "(void *)"(...) noexcept nogil
    int atomic_load "sld_load_at"(int32_t[::1] words, int64_t i) noexcept nogil
    void atomic_store "sld_store_at"(int32_t[::1] words, int64_t i, int x) noexcept nogil
    int atomic_exchange "sld_exchange_at"(int32_t[::1] words, int64_t i, int x) noexcept nogil
    int atomic_add "sld_add_at"(int32_t[::1] words, int64_t i, int x) noexcept nogil
    bint atomic_replace "sld_replace_at"(
        int32_t[::1] words, int64_t i, int old, int x) noexcept nogil

cdef int MAX_LANES, NONE, _PADDING, _core_limit
cdef int64_t _grain
cdef object _scheduler


@cython.final
cdef class Pack:
    cdef int32_t[::1] item, spare
    cdef int count

    cdef array(self)


cdef class Job:
    cdef public int workers
    cdef int sum_before[65]
    cdef void *loop_body
    cdef void *sum_body
    cdef void *item_body
    cdef int64_t loop_start, loop_stop
    cdef int loop_lanes
    cdef int32_t[::1] summands
    cdef Pack packing

    cdef int64_t grain(self) noexcept nogil
    cdef int threads(self) noexcept nogil
    cdef int lanes(self, int64_t steps) noexcept nogil
    cdef void for_ranges(self, void *step, int64_t start, int64_t stop, int lanes) noexcept nogil
    cdef void for_each(self, void *step, int64_t count, int lanes) noexcept nogil
    cdef int sum_ranges(self, void *step, int64_t start, int64_t stop, int lanes) noexcept nogil
    cdef int prefix_sums(self, int32_t[::1] values, int64_t count) noexcept nogil
    cdef int pack(self, void *step, Pack into, int64_t count, int lanes) noexcept
    cdef int pack_ranges(self, void *step, Pack into, int64_t count, int lanes) noexcept
    cdef void _each_in_range(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void _sum_range(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef int _add_up(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void _write_sums(self, int64_t start, int64_t stop, int lane) noexcept nogil
    @cython.locals(end=int64_t, item=int)
    cdef int _pack_range(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void _close_up(self, int64_t start, int64_t stop, int lane) noexcept nogil


@cython.final
cdef class CountingSort(Job):
    cdef int32_t[::1] entry, counter, bound
    cdef int stride, buckets

    cdef void sort(self, int64_t start, int64_t stop, int buckets, int lanes) noexcept nogil
    cdef void sort_in_lane(self, int64_t start, int64_t stop, int buckets, int lane) noexcept nogil
    cdef void _count_lane(self, int64_t start, int64_t stop, int lane) noexcept nogil
    cdef void _count(self, int64_t start, int64_t stop, int buckets, int lane) noexcept nogil
    cdef void _assign(self, int64_t start, int64_t stop, int lane) noexcept nogil


ctypedef void (*ItemBody)(Job job, int64_t i) noexcept nogil
ctypedef int (*PackBody)(Job job, int64_t i) noexcept nogil
ctypedef void (*RangeBody)(Job job, int64_t start, int64_t stop, int lane) noexcept nogil
ctypedef int (*SumBody)(Job job, int64_t start, int64_t stop, int lane) noexcept nogil
ctypedef void (*Lane)(Job job, int lane) noexcept nogil

cdef void _run_lane(Job job, int lane) noexcept nogil
cdef void _schedule(Job job) noexcept with gil

# The threads. `pool.py` documents them, and only this module calls them.
cdef extern from *:
    """
    #include "pythread.h"
    #ifdef _WIN32
      #include <process.h>
      /* windows.h would define words such as near and far, which our classes may use. */
      __declspec(dllimport) void *__stdcall GetCurrentProcess(void);
      __declspec(dllimport) int __stdcall GetProcessAffinityMask(void *, size_t *, size_t *);
    #else
      #include <pthread.h>
      #include <sched.h>
      #include <signal.h>
    #endif

    enum { SLD_SEATS = 64, SLD_SPINS = 4096, SLD_LINGER_MICROSECONDS = 10000 };
    enum { SLD_ABSENT, SLD_AWAKE, SLD_ASLEEP, SLD_CALLED };
    typedef void (*sld_lane)(void *, int);
    typedef struct { int32_t state; PyThread_type_lock bell; char apart[112]; } sld_seat;

    static struct {
        sld_seat seat[SLD_SEATS];  /* Seat 0 is that of the thread that forks. */
        int32_t taken, unclaimed, unfinished;
        /* Only a thread that has claimed a lane, and not finished it, reads these. */
        sld_lane run; void *job; int lanes;
    } sld_pool;

    /* Wake the thread of a seat, and return whether there is one. */
    static CYTHON_INLINE int sld_call(sld_seat *seat) {
        int32_t state = sld_exchange(&seat->state, SLD_CALLED);
        if (state == SLD_ASLEEP) PyThread_release_lock(seat->bell);
        return state != SLD_ABSENT;
    }

    /* Spin and then sleep until a call comes. Return 0, and leave the seat, if none does. */
    static CYTHON_INLINE int sld_wait(sld_seat *seat, PY_TIMEOUT_T patience) {
        int spins = SLD_SPINS;
        while (spins-- && sld_load(&seat->state) != SLD_CALLED) sld_pause();
        if (sld_replace(&seat->state, SLD_AWAKE, SLD_ASLEEP)
                && PyThread_acquire_lock_timed(seat->bell, patience, 0) != PY_LOCK_ACQUIRED) {
            if (sld_replace(&seat->state, SLD_ASLEEP, SLD_ABSENT)) return 0;
            PyThread_acquire_lock(seat->bell, WAIT_LOCK);  /* It is just being rung. */
        }
        sld_exchange(&seat->state, SLD_AWAKE);
        return 1;
    }

    static CYTHON_INLINE void sld_drain(void) {
        int32_t left;
        while ((left = sld_load(&sld_pool.unclaimed)) > 0) {
            if (!sld_replace(&sld_pool.unclaimed, left, left - 1)) continue;
            sld_pool.run(sld_pool.job, sld_pool.lanes - left);
            if (sld_add(&sld_pool.unfinished, -1) == 1) sld_call(sld_pool.seat);
        }
    }

    static CYTHON_INLINE void sld_serve(void *seat) {
        while (sld_wait((sld_seat *)seat, SLD_LINGER_MICROSECONDS)) sld_drain();
    }

    #ifdef _WIN32
    static CYTHON_INLINE int sld_start(sld_seat *seat) {
        return _beginthread(sld_serve, 0, seat) != (uintptr_t)-1;
    }
    #else
    static CYTHON_INLINE void *sld_thread(void *seat) { sld_serve(seat); return NULL; }

    /* The thread blocks all signals, so that they go to one that Python knows. */
    static CYTHON_INLINE int sld_start(sld_seat *seat) {
        pthread_t thread;
        sigset_t all, before;
        int failed;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before);
        failed = pthread_create(&thread, NULL, sld_thread, seat);
        pthread_sigmask(SIG_SETMASK, &before, NULL);
        if (!failed) pthread_detach(thread);
        return !failed;
    }
    #endif

    static CYTHON_INLINE void sld_fork(sld_lane run, void *job, int lanes, int threads) {
        int i;
        if (threads < 2 || !sld_replace(&sld_pool.taken, 0, 1)) {
            for (i = 0; i < lanes; i++) run(job, i);
            return;
        }
        sld_pool.run = run, sld_pool.job = job, sld_pool.lanes = lanes;
        sld_store(&sld_pool.unfinished, lanes);
        sld_store(&sld_pool.unclaimed, lanes);
        for (i = 1; i < threads && i < SLD_SEATS; i++) {
            sld_seat *seat = sld_pool.seat + i;
            if (!sld_call(seat) && !sld_start(seat)) sld_store(&seat->state, SLD_ABSENT);
        }
        sld_drain();
        sld_wait(sld_pool.seat, -1);
        sld_store(&sld_pool.taken, 0);
    }

    /* Fork without the GIL, whether or not the caller holds it. */
    #if PY_VERSION_HEX < 0x030D0000 && !defined(PyThreadState_GetUnchecked)
      #define PyThreadState_GetUnchecked _PyThreadState_UncheckedGet
    #endif
    static CYTHON_INLINE void sld_run_lanes(void *run, void *job, int lanes, int threads) {
        PyThreadState *holder = PyThreadState_GetUnchecked();
        int held = holder && holder == PyGILState_GetThisThreadState();
        if (held) PyEval_SaveThread();
        sld_fork((sld_lane)run, job, lanes, threads);
        if (held) PyEval_RestoreThread(holder);
    }

    /* Begin with no helper. If memory lacks, the pool stays taken, and so unused. */
    static CYTHON_INLINE void sld_reset(void) {
        int i;
        sld_pool.taken = 1, sld_pool.unclaimed = 0;
        for (i = 0; i < SLD_SEATS; i++) {
            sld_pool.seat[i].state = i ? SLD_ABSENT : SLD_AWAKE;
            if (!(sld_pool.seat[i].bell = PyThread_allocate_lock())) return;
            PyThread_acquire_lock(sld_pool.seat[i].bell, WAIT_LOCK);
        }
        sld_pool.taken = 0;
    }

    static CYTHON_INLINE int sld_helpers(void) {
        int i, count = 0;
        for (i = 1; i < SLD_SEATS; i++) count += sld_load(&sld_pool.seat[i].state) != SLD_ABSENT;
        return count;
    }

    static CYTHON_INLINE int sld_allowed_cores(void) {
    #if defined(__linux__) && defined(CPU_COUNT)
        cpu_set_t allowed;
        if (!sched_getaffinity(0, sizeof allowed, &allowed)) return CPU_COUNT(&allowed);
    #elif defined(_WIN32)
        size_t allowed, all;
        int count = 0;
        if (!GetProcessAffinityMask(GetCurrentProcess(), &allowed, &all)) return SLD_SEATS;
        for (; allowed; allowed &= allowed - 1) count++;
        if (count) return count;  /* The mask is empty if we span several processor groups. */
    #endif
        return SLD_SEATS;
    }
    """
    void run_lanes "sld_run_lanes"(Lane run, Job job, int lanes, int threads) noexcept nogil
    void reset_pool "sld_reset"() noexcept
    int helpers "sld_helpers"() noexcept nogil
    int allowed_cores "sld_allowed_cores"() noexcept nogil
