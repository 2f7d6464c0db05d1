#pragma once

#include <string>
#include <vector>

namespace postcache {

// 32 hexadecimal digits. They tell accidents apart, and are no defence against forgery.
std::string digest_of(const std::vector<std::string>& parts);
std::string digest_of_file(const std::string& path);

bool is_digest(std::string_view text);

}  // namespace postcache
