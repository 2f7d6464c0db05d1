#pragma once

#include <cstdint>
#include <ctime>

namespace postcache {

inline uint64_t clock_ns(clockid_t clock) {
  timespec now{};
  clock_gettime(clock, &now);
  return static_cast<uint64_t>(now.tv_sec) * 1'000'000'000 + static_cast<uint64_t>(now.tv_nsec);
}

// CLOCK_MONOTONIC, the clock that BPF programs and io_uring timeouts also use.
inline uint64_t monotonic_ns() { return clock_ns(CLOCK_MONOTONIC); }

// The processor time used so far, by the whole process and by the calling thread.
inline uint64_t process_cpu_ns() { return clock_ns(CLOCK_PROCESS_CPUTIME_ID); }
inline uint64_t thread_cpu_ns() { return clock_ns(CLOCK_THREAD_CPUTIME_ID); }

inline double monotonic_seconds() { return static_cast<double>(monotonic_ns()) / 1e9; }

}  // namespace postcache
