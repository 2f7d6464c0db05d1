#include "base/json_field.h"

#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/unicode.h"

namespace postcache {
namespace {

constexpr double kLargestNumber = 1e30;

}  // namespace

Field::operator bool() const { return !value_->is_null(); }

bool Field::has(const std::string& key) const { return value_->contains(key); }

Field Field::child(const Json& value, const std::string& step) const {
  Field field(value, file_, remedy_);
  field.key_ = key_ + step;
  return field;
}

Field Field::operator[](const std::string& key) const {
  static const Json absent;
  if (*this && !value_->is_object()) refuse("an object");
  const auto found = value_->find(key);
  return child(found == value_->end() ? absent : *found, key_.empty() ? key : "." + key);
}

std::vector<Field> Field::items() const {
  if (*this && !value_->is_array()) refuse("a list");
  std::vector<Field> fields;
  for (const Json& item : *value_)
    fields.push_back(child(item, fmt::format("[{}]", fields.size())));
  return fields;
}

std::string Field::exact_text() const {
  if (!*this) return "";
  if (!value_->is_string()) refuse("text");
  return value_->get<std::string>();
}

std::string Field::text() const { return printable(exact_text()); }

std::vector<std::string> Field::texts() const {
  std::vector<std::string> all;
  for (const Field& item : items()) all.push_back(item.text());
  return all;
}

bool Field::is_true() const {
  if (*this && !value_->is_boolean()) refuse("true or false");
  return *value_ == true;
}

uint64_t Field::count() const {
  if (!value_->is_number_integer() || value_->get<double>() < 0) refuse("a count");
  return value_->get<uint64_t>();
}

double Field::number(double least) const {
  if (!value_->is_number()) refuse("a number");
  const double value = *value_;
  if (value >= least && value <= kLargestNumber) return value;
  refuse("in range");
}

std::optional<double> Field::number_if_any(double least) const {
  return *this ? std::optional(number(least)) : std::nullopt;
}

void Field::refuse(const char* expected) const {
  fail("{} is damaged: {} is not {}; {}", file_, key_, expected, remedy_);
}

}  // namespace postcache
