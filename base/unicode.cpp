#include "base/unicode.h"

#include <nlohmann/json.hpp>

#include "base/json.h"

namespace postcache {
namespace {

bool is_unprintable(std::string_view character) {
  const auto within = [&](std::string_view first, std::string_view last) {
    return character >= first && character <= last;
  };
  return character < " " || within("\x7f", "\xc2\x9f") ||
         (character.starts_with("\xe2\x80") && character.substr(2) >= "\xaa" &&
          character.substr(2) <= "\xae") ||  // U+202A to U+202E
         within("\xef\xbf\xbe", "\xef\xbf\xbf");
}

}  // namespace

std::vector<std::string_view> characters_of(std::string_view text) {
  std::vector<std::string_view> characters;
  for (size_t start = 0, end = 1; start < text.size(); ++end) {
    if (end < text.size() && (text[end] & 0xc0) == 0x80) continue;
    characters.push_back(text.substr(start, end - start));
    start = end;
  }
  return characters;
}

std::string printable(const std::string& text) {
  const std::string valid = Json::parse(to_text(text));
  std::string shown;
  for (const std::string_view character : characters_of(valid)) {
    shown += is_unprintable(character) ? "\uFFFD" : character;
  }
  return shown;
}

}  // namespace postcache
