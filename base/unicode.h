#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace postcache {

// The code points of valid UTF-8.
std::vector<std::string_view> characters_of(std::string_view text);

// `text` with U+FFFD for whatever is not UTF-8, is not allowed in XML, or reorders what follows.
std::string printable(const std::string& text);

}  // namespace postcache
