// As much of the CUDA language as CuPy's kernels use, in plain C++20.
//
// The threads of a block run one after another. A kernel with barriers is compiled as a coroutine
// that suspends at each, so its threads can take turns.

#include <assert.h>
#include <math.h>
#include <stddef.h>
#include <string.h>

#include <coroutine>
#include <initializer_list>
#include <type_traits>
#include <utility>

#ifdef __SSE__
#include <xmmintrin.h>
#endif

#define __host__
#define __device__
#define __global__
#define __launch_bounds__(...)
#define __forceinline__ inline
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __shared__ static __align__(64)
#define __syncthreads() co_yield host::Wait::block
#define __syncwarp(...) co_yield host::Wait::warp

struct dim3 { unsigned x, y, z; };
static dim3 gridDim, blockDim, blockIdx, threadIdx;

#define __clz __builtin_clz
#define __clzll __builtin_clzll
#define __ffs __builtin_ffs
#define __ffsll __builtin_ffsll
#define __popc __builtin_popcount
#define __popcll __builtin_popcountll
#define __int_as_float(bits) __builtin_bit_cast(float, (int)(bits))
#define __longlong_as_double(bits) __builtin_bit_cast(double, (long long)(bits))

template <class T> concept Number = std::is_arithmetic_v<T>;

// As on a GPU, these ignore a NaN.
template <Number A, Number B> std::common_type_t<A, B> min(A a, B b) { return b < a || a != a ? b : a; }
template <Number A, Number B> std::common_type_t<A, B> max(A a, B b) { return b > a || a != a ? b : a; }
inline void sincos(float angle, float *sine, float *cosine) { sincosf(angle, sine, cosine); }

// CuPy takes these two from Thrust's configuration.
#define THRUST_NAMESPACE_BEGIN namespace thrust {
#define THRUST_NAMESPACE_END }

#include <cupy/complex.cuh>
#include <cupy/carray.cuh>
#include <cupy/math_constants.h>

namespace host {

enum class Wait { warp, block };

alignas(64) static char dynamic_shared[48 << 10];
alignas(64) static char frames[1024][2048];

// A thread of a kernel that has barriers.
struct Thread {
    struct promise_type {
        Wait at = Wait::warp;
        static inline unsigned place;

        static void *operator new(size_t size) {
            assert(size <= sizeof frames[0]);
            return frames[place];
        }
        static void operator delete(void *) {}
        Thread get_return_object() { return {std::coroutine_handle<promise_type>::from_promise(*this)}; }
        std::suspend_always initial_suspend() { return {}; }
        std::suspend_always final_suspend() noexcept { return {}; }
        std::suspend_always yield_value(Wait barrier) { at = barrier; return {}; }
        void return_void() {}
        void unhandled_exception() {}
    };
    std::coroutine_handle<promise_type> state;
};

inline void become(unsigned thread) {
    if (blockDim.y * blockDim.z == 1) threadIdx = {thread, 0, 0};
    else threadIdx = {thread % blockDim.x, thread / blockDim.x % blockDim.y, thread / blockDim.x / blockDim.y};
}

// Each turn takes every free thread to its next barrier, which keeps a warp in step. Those at the
// block's barrier are let go once no other can move.
inline void take_turns(Thread *threads, unsigned count) {
    for (bool release = false;;) {
        bool alive = false, moving = false;
        for (unsigned t = 0; t < count; t++) {
            auto state = threads[t].state;
            if (!state.done() && (release || state.promise().at == Wait::warp)) {
                become(t);
                state.resume();
            }
            alive |= !state.done();
            moving |= !state.done() && state.promise().at == Wait::warp;
        }
        if (!alive) return;
        release = !moving;
    }
}

// CUDA copies arguments from addresses that need not be aligned.
template <class T> struct Argument {
    alignas(T) char bytes[sizeof(T)];
    Argument(void *source) { memcpy(bytes, source, sizeof(T)); }
    operator T &() { return *reinterpret_cast<T *>(bytes); }
};

template <auto kernel, class Result, class... T> void run_grid(Argument<T>... arguments) {
    unsigned count = blockDim.x * blockDim.y * blockDim.z;
    for (blockIdx.z = 0; blockIdx.z < gridDim.z; blockIdx.z++)
        for (blockIdx.y = 0; blockIdx.y < gridDim.y; blockIdx.y++)
            for (blockIdx.x = 0; blockIdx.x < gridDim.x; blockIdx.x++) {
                if constexpr (std::is_void_v<Result>) {
                    for (unsigned t = 0; t < count; t++) become(t), kernel((T &)arguments...);
                } else {
                    Thread threads[1024];
                    for (unsigned t = 0; t < count; t++) {
                        Thread::promise_type::place = t;
                        threads[t] = kernel((T &)arguments...);
                    }
                    take_turns(threads, count);
                }
            }
}

// CuPy compiles with --ftz, which flushes float32 subnormals. A CPU's switch does so for doubles
// too, so it is set only for kernels that have none.
template <auto kernel, class Result, class... T>
void launch(Result (*)(T...), bool flush, void **arguments) {
#ifdef __SSE__
    unsigned usual = _mm_getcsr();
    if (flush) _mm_setcsr(usual | 0x8040);
#endif
    [&]<size_t... i>(std::index_sequence<i...>) {
        run_grid<kernel, Result, T...>(Argument<T>(arguments[i])...);
    }(std::index_sequence_for<T...>{});
#ifdef __SSE__
    _mm_setcsr(usual);
#endif
}

}  // namespace host

#define LAUNCHER(kernel, flush)                                                                   \
    extern "C" __attribute__((visibility("default"))) void launch_##kernel(                       \
        unsigned gx, unsigned gy, unsigned gz, unsigned bx, unsigned by, unsigned bz, void **arguments) { \
        gridDim = {gx, gy, gz}, blockDim = {bx, by, bz};                                          \
        host::launch<kernel>(kernel, flush, arguments);                                           \
    }
