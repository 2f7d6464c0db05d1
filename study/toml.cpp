// The only file that knows the TOML library.

#include <fcntl.h>
#include <toml++/toml.h>

#include <algorithm>
#include <map>

#include "base/fd.h"
#include "study/setting.h"

namespace postcache {
namespace {

constexpr size_t kLargestStudyFile = 64 << 10;
// The library recurses once for each part of a dotted key, without a limit of its own.
constexpr ptrdiff_t kMostDots = 4096;
constexpr int kDeepestToml = 8;

bool has_control_character(std::string_view text) {
  return std::any_of(text.begin(), text.end(), [](unsigned char c) { return c < ' '; });
}

std::string toml_value_text(const toml::node& node, const Setting& setting) {
  if (const auto* number = node.as_integer()) return std::to_string(number->get());
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
  const auto* text = node.as_string();
  if (text == nullptr) setting.refuse("a value is a number, a string in quotes, true or false");
  if (text->get().empty()) setting.refuse("the value is empty");
  if (has_control_character(text->get())) setting.refuse("the value holds a control character");
  return text->get();
}

Settings toml_settings(const toml::table& table, const std::string& path, int depth);

Setting toml_setting(std::string_view key, const toml::node& node, const std::string& path,
                     int depth) {
  Setting setting{std::string(key), fmt::format("{}:{}", path, node.source().begin.line)};
  if (has_control_character(key)) fail("{}: a key holds a control character", setting.place);
  if (depth > kDeepestToml) setting.refuse("it is nested too deeply");
  const toml::array* array = node.as_array();
  if (const toml::table* table = node.as_table()) {
    setting.kind = Setting::Kind::table;
    setting.children = toml_settings(*table, path, depth + 1);
  } else if (array == nullptr) {
    setting.values = {toml_value_text(node, setting)};
  } else if (array->is_array_of_tables()) {
    setting.kind = Setting::Kind::tables;
    for (const toml::node& item : *array) {
      setting.children.push_back(toml_setting(key, item, path, depth + 1));
    }
  } else {
    setting.kind = Setting::Kind::list;
    for (const toml::node& item : *array) setting.values.push_back(toml_value_text(item, setting));
  }
  return setting;
}

Settings toml_settings(const toml::table& table, const std::string& path, int depth) {
  std::multimap<toml::source_position, Setting> by_position;
  for (const auto& [key, node] : table) {
    by_position.emplace(key.source().begin, toml_setting(key.str(), node, path, depth));
  }
  Settings settings;
  for (auto& entry : by_position) settings.push_back(std::move(entry.second));
  return settings;
}

}  // namespace

Settings read_toml(const std::string& path) {
  std::string text(kLargestStudyFile + 1, '\0');
  text.resize(read_fully(open_file(path, O_RDONLY), text, path));
  if (text.find('\0') != std::string::npos) {
    fail("{} is not UTF-8 text: it is binary, or UTF-16; a study file is TOML, in UTF-8", path);
  }
  if (text.size() > kLargestStudyFile || std::count(text.begin(), text.end(), '.') > kMostDots) {
    fail("{} is too large for a study file, which has at most 64 KiB and {} dots", path, kMostDots);
  }
  try {
    return toml_settings(toml::parse(text, path), path, 0);
  } catch (const toml::parse_error& error) {
    fail("{}:{}: this is not TOML, at column {}: {}", path, error.source().begin.line,
         error.source().begin.column, error.description());
  }
}

}  // namespace postcache
