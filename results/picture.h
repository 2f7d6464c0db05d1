#pragma once

#include <string>
#include <vector>

namespace postcache {

// Lines of cells, from the lowest addresses up; along a line, the stream from start to end. A
// cell is one of kPictureDigits: the number of bits in its count of pages.
using PictureGrid = std::vector<std::string>;
inline constexpr std::string_view kPictureDigits = "0123456789abcdefghijklmnopqrstuvwxyz";

// Where a post-cache stream reads and writes. Neither grid is empty.
struct Picture {
  PictureGrid reads;
  PictureGrid writes;
};

}  // namespace postcache
