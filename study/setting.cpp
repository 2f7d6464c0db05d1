#include "study/setting.h"

#include <algorithm>

#include "base/text.h"

namespace postcache {

const std::string& Setting::value() const {
  if (kind != Kind::value) refuse("it takes one value, not a list or a table");
  return values.front();
}

const std::vector<std::string>& Setting::list() const {
  if (kind == Kind::table || kind == Kind::tables) refuse("it takes values, not a table");
  return values;
}

const Settings& Setting::table() const {
  if (kind != Kind::table) refuse("it must be one table of keys");
  return children;
}

void Setting::refuse(std::string_view why) const { fail("{}: {}: {}", place, key, why); }

void Setting::refuse_as_unknown(const std::vector<std::string>& valid) const {
  refuse("there is no such key here; " + suggest_names(key, valid));
}

const Setting* find_setting(const Settings& settings, std::string_view key) {
  const auto found = std::find_if(settings.begin(), settings.end(),
                                  [&](const Setting& setting) { return setting.key == key; });
  return found == settings.end() ? nullptr : &*found;
}

std::string settings_text(const Settings& settings) {
  std::vector<std::string> parts;
  for (const Setting& setting : settings) {
    parts.push_back(setting.key + "=" + join(setting.values, ","));
  }
  std::sort(parts.begin(), parts.end());
  return join(parts, " ");
}

}  // namespace postcache
