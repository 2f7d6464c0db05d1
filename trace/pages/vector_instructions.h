#pragma once

// The loops that gain from wide vectors are written once, in plain C++, and compiled twice: for
// every processor of the architecture, and on x86-64 also for AVX2. Both give the same results.

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>

namespace postcache {

// True at first if the processor has AVX2 and BMI2.
bool uses_wide_vectors();
// Lets a test run the plain code on such a processor too.
void allow_wide_vectors(bool allowed);

// The one step that compilers do not find in a plain loop.
struct PlainLanes {
  // Bit i says whether `values[i]` is `wanted`.
  static uint32_t equal(const std::array<uint32_t, 8>& values, uint32_t wanted) {
    uint32_t bits = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < 8; ++i) bits |= (values[i] == wanted ? 1U : 0U) << i;
    return bits;
  }
};

template <class Work, class Lanes>
auto run_with(const Work& work, Lanes lanes) {
  if constexpr (std::is_invocable_v<Work>) {
    return work();
  } else {
    return work(lanes);
  }
}

#ifdef __x86_64__
struct Avx2Lanes {
  [[gnu::target("avx2")]] static uint32_t equal(const std::array<uint32_t, 8>& values,
                                                uint32_t wanted) {
    using Numbers = uint32_t __attribute__((vector_size(32)));
    using Signs = float __attribute__((vector_size(32)));
    return __builtin_ia32_movmskps256(
        __builtin_bit_cast(Signs, __builtin_bit_cast(Numbers, values) == wanted));
  }
};

template <class Work>
[[gnu::target("avx2,bmi,bmi2"), gnu::flatten]] auto run_with_avx2(const Work& work) {
  return run_with(work, Avx2Lanes());
}
#endif

// Calls `work()`, or `work(lanes)` with one of the types above. All that it calls in the same
// source file is compiled into it.
template <class Work>
[[gnu::flatten]] auto with_best_vectors(const Work& work) {
#ifdef __x86_64__
  if (uses_wide_vectors()) return run_with_avx2(work);
#endif
  return run_with(work, PlainLanes());
}

// Calls `step(i)` for each i below `count`. At -O2, GCC vectorises only a loop of fixed length.
// REQUIRES: no step reads or writes an element of an array that another step writes.
template <class Step>
void for_each_lane(size_t count, const Step& step) {
  constexpr size_t kLanes = 32;
  size_t done = 0;
  for (; done + kLanes <= count; done += kLanes) {
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (size_t lane = 0; lane < kLanes; ++lane) step(done + lane);
  }
  for (; done < count; ++done) step(done);
}

}  // namespace postcache
