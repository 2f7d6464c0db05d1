#pragma once

#include <string>
#include <string_view>

namespace postcache::report {

// Text as it must be written in HTML or SVG, whether in an element or in a quoted attribute.
std::string escape(std::string_view text);

// Rounded: "1,234,567"
std::string whole_text(double value);
// To at least three significant digits: "0.0123", "4.86", "1,234"
std::string figure_text(double value);
// "+2.4%"
std::string change_text(double share);

}  // namespace postcache::report
