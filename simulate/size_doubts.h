#pragma once

// Lists of cache sizes that are valid, but probably not what was meant. Each function returns a
// warning, or nothing.

#include <optional>
#include <string>

#include "base/units.h"

namespace postcache {

// "2,500" is two sizes, although our tables print one number that way.
std::optional<std::string> doubt_about_commas(std::string_view flag, const std::string& list);

// "10000" given to --cache-size is bytes. REQUIRES: CacheSize::parse_bytes_or_share() takes `size`.
std::optional<std::string> doubt_about_unit(const std::string& size, Bytes page_size);

}  // namespace postcache
