#pragma once

#include <string>
#include <vector>

#include "base/error.h"

namespace postcache {

// A key of a study file, with its value as text, as if it had been typed after a flag.
struct Setting {
  enum class Kind { value, list, table, tables };

  std::string key;
  std::string place;  // "study.toml:12"
  Kind kind = Kind::value;
  std::vector<std::string> values;
  std::vector<Setting> children;  // in the file's order

  // Each throws Error, naming the place and the key, unless it is of that kind.
  const std::string& value() const;
  const std::vector<std::string>& list() const;  // a single value is a list of one
  const std::vector<Setting>& table() const;

  [[noreturn]] void refuse(std::string_view why) const;
  [[noreturn]] void refuse_as_unknown(const std::vector<std::string>& valid) const;

  // Returns `work()`. A UsageError from it is blamed on this key.
  template <class Work>
  auto blame(const Work& work) const {
    try {
      return work();
    } catch (const UsageError& error) {
      refuse(error.what());
    }
  }
};

using Settings = std::vector<Setting>;

// Null if there is none.
const Setting* find_setting(const Settings& settings, std::string_view key);

// "a=1 b=2,3", in the order of the keys, so that it does not depend on the file's layout.
std::string settings_text(const Settings& settings);

// The top-level keys of a TOML file.
Settings read_toml(const std::string& path);

}  // namespace postcache
