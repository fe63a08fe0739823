// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Run-time dispatch. A loop is written once, as a lambda, and compiled twice: scalar,
// and for the vector unit. VOLK_GENERIC=1 selects the scalar path, as it does in VOLK.

#ifdef __x86_64__
#include <xmmintrin.h>
#define ICI_VECTOR_TARGET gnu::target("avx2,fma"),
#define ICI_WIDE_TARGET gnu::target("avx2,fma,avx512f,avx512dq"),
#else
#define ICI_VECTOR_TARGET
#define ICI_WIDE_TARGET
#endif

// ICI_INDEPENDENT promises that no iteration of the next loop reads what another wrote.
#ifdef __clang__
#define ICI_INDEPENDENT
#define ICI_SCALAR_TARGET
#else
#define ICI_INDEPENDENT _Pragma("GCC ivdep")
#define ICI_SCALAR_TARGET gnu::optimize("no-tree-vectorize"),
#endif

namespace gr::ici::kernel {

extern const bool use_vector_path;
extern const bool use_wide_path;

template <class Loop>
[[ ICI_WIDE_TARGET gnu::flatten, gnu::noinline ]] auto run_wide(const Loop& loop)
{
    return Loop(loop)();
}

template <class Loop>
[[ ICI_VECTOR_TARGET gnu::flatten, gnu::noinline ]] auto run_vector(const Loop& loop)
{
    return Loop(loop)(); // a copy, which the loop's stores cannot alias
}

template <class Loop>
[[ ICI_SCALAR_TARGET gnu::flatten, gnu::noinline ]] auto run_scalar(const Loop& loop)
{
    return Loop(loop)();
}

//! Runs `loop`, which should capture by value, on the best path that this CPU has.
template <class Loop>
auto vectorised(const Loop& loop)
{
    return use_vector_path ? run_vector(loop) : run_scalar(loop);
}

//! The same with a third path, AVX-512. It pays only where arithmetic outweighs memory.
template <class Loop>
auto widely_vectorised(const Loop& loop)
{
    return use_wide_path ? run_wide(loop) : vectorised(loop);
}

//! Rounds a length up to whole vectors, so that a short loop has no scalar tail.
constexpr int whole_vectors(int len) { return (len + 7) / 8 * 8; }

//! Treats denormals as zero while it lives: on x86 each costs about 100 cycles.
class denormals_as_zero
{
public:
#ifdef __x86_64__
    denormals_as_zero() { _mm_setcsr(d_saved | 0x8040U); }
    ~denormals_as_zero() { _mm_setcsr(d_saved); }

private:
    const unsigned d_saved = _mm_getcsr();
#else
    ~denormals_as_zero() {} // not trivial, or the compiler would call the guard unused
#endif
};

} // namespace gr::ici::kernel
