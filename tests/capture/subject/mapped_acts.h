#pragma once

#include <map>
#include <string>

namespace postcache::test {

// Acts that map the file "large".
std::map<std::string, void (*)(long)> mapped_acts();

}  // namespace postcache::test
