#include "simulate/parameters.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"
#include "simulate/share.h"

namespace postcache {

std::string Parameter::valid_values() const {
  std::vector<std::string> values = words;
  if (kind != Kind::choice) values.insert(values.begin(), fmt::format("{} to {}", low, high));
  return join(values, " or ");
}

std::string Parameter::checked(const std::string& value) const {
  std::string word = lower_case(value);
  if (std::find(words.begin(), words.end(), word) != words.end()) return word;
  try {
    if (kind != Kind::choice) {
      const double number = kind == Kind::count ? static_cast<double>(parse_count(word))
                            : word.ends_with('%')
                                ? parse_real(word.substr(0, word.size() - 1)) / 100
                                : parse_real(word);
      if (number >= low && number <= high) return fmt::format("{}", number);
    }
  } catch (const UsageError&) {
    // The message below says more.
  }
  fail_usage("{} cannot be '{}'; it takes {}{}", name, value,
             kind == Kind::count ? "a whole number, " : "", valid_values());
}

Parameter count_parameter(std::string name, std::string default_value, double low, double high,
                          std::string help, std::vector<std::string> words) {
  Parameter parameter = real_parameter(std::move(name), std::move(default_value), low, high,
                                       std::move(help), std::move(words));
  parameter.kind = Parameter::Kind::count;
  return parameter;
}

Parameter real_parameter(std::string name, std::string default_value, double low, double high,
                         std::string help, std::vector<std::string> words) {
  return {
      std::move(name), std::move(help), std::move(default_value), Parameter::Kind::real, low, high,
      std::move(words)};
}

Parameter choice_parameter(std::string name, std::vector<std::string> words, std::string help) {
  std::string first = words.front();
  return {std::move(name), std::move(help), std::move(first), Parameter::Kind::choice, 0, 0,
          std::move(words)};
}

bool Parameters::is(const std::string& name, std::string_view word) const {
  return values_.at(name) == word;
}

uint64_t Parameters::count(const std::string& name) const { return parse_count(values_.at(name)); }

double Parameters::real(const std::string& name) const { return parse_real(values_.at(name)); }

uint32_t Parameters::share_of(const std::string& name, uint32_t pages) const {
  return static_cast<uint32_t>(std::min<double>(share_rounded_down(real(name), pages), UINT32_MAX));
}

}  // namespace postcache
