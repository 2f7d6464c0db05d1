#pragma once

#include <array>
#include <string_view>

#include "trace/context.h"

namespace postcache {

// The bits of Request::flags as text has them, from the lowest up.
inline constexpr std::array<std::string_view, 5> kFlagNames = {"direct", "mapped", "synthetic",
                                                               "metadata", "no-flush"};
static_assert(flag::kAll == (1 << kFlagNames.size()) - 1);

// An origin's flags as the formats have them, from the lowest bit up.
inline constexpr std::array<std::string_view, 3> kOriginFlagNames = {"asynchronous", "sampled",
                                                                     "executable"};

inline uint8_t origin_flags(const Origin& origin) {
  return (origin.asynchronous ? 1 : 0) | (origin.sampled ? 2 : 0) | (origin.executable ? 4 : 0);
}

inline void set_origin_flags(Origin& origin, uint64_t bits) {
  origin.asynchronous = (bits & 1) != 0;
  origin.sampled = (bits & 2) != 0;
  origin.executable = (bits & 4) != 0;
}

}  // namespace postcache
