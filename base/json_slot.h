#pragma once

// One description of a type's keys that serves both to write it and to read it back:
//
//   void carry(Slot slot, Margin& margin) {
//     carry(slot["policy"], margin.policy);
//     carry(slot["median"], margin.median);
//   }
//
// Keys are written in the order in which they are carried.

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/json_field.h"
#include "base/units.h"

namespace postcache {

// A place in a document that is either being written or being read. Reading a value of the wrong
// kind is an Error that names the file and the key; a key that is absent reads as null.
class Slot {
 public:
  explicit Slot(Json& written) : written_(&written) {}
  explicit Slot(Field read) : read_(std::move(read)) {}

  bool is_read() const { return written_ == nullptr; }
  // REQUIRES: is_read().
  const Field& field() const { return read_.value(); }
  // REQUIRES: !is_read().
  Json& json() const { return *written_; }

  // In writing, this adds the key as null, which invalidates the slots of the earlier keys.
  Slot operator[](const std::string& key) const;
  // In writing, this makes it a list of `count` nulls.
  std::vector<Slot> items(size_t count) const;

  // Each asks the document when reading, and gives `when_written` otherwise.
  bool has(const std::string& key, bool when_written) const;
  bool is_set(bool when_written) const;

  // When reading, refuses the value as not being what is `expected` unless `holds`.
  void require(bool holds, const char* expected) const;

 private:
  Json* written_ = nullptr;
  std::optional<Field> read_;
};

void carry(const Slot& slot, bool& value);
void carry(const Slot& slot, unsigned& value);
void carry(const Slot& slot, uint64_t& value);
void carry(const Slot& slot, double& value, double least = 0);
// Null reads as empty. The text is not made printable.
void carry(const Slot& slot, std::string& value);
// A place in `names`, as that name.
void carry_name(const Slot& slot, size_t& index, std::span<const char* const> names);

template <class Unit>
void carry(const Slot& slot, Quantity<Unit>& value) {
  carry(slot, value.count);
}

// Nothing is null.
template <class Value, class... Limits>
void carry(const Slot& slot, std::optional<Value>& value, Limits... limits) {
  if (slot.is_set(value.has_value())) carry(slot, value ? *value : value.emplace(), limits...);
}

template <class Value, class... Limits>
void carry(const Slot& slot, std::vector<Value>& values, Limits... limits) {
  const std::vector<Slot> items = slot.items(values.size());
  values.resize(items.size());
  for (size_t i = 0; i < items.size(); ++i) carry(items[i], values[i], limits...);
}

// Nothing is an absent key.
template <class Value>
void carry_if_any(const Slot& object, const std::string& key, std::optional<Value>& value) {
  if (object.has(key, value.has_value())) carry(object[key], value);
}

// A list of the two ends.
template <class Value, class... Limits>
void carry_interval(const Slot& slot, Value& low, Value& high, Limits... limits) {
  const std::vector<Slot> ends = slot.items(2);
  slot.require(ends.size() == 2, "an interval");
  carry(ends[0], low, limits...);
  carry(ends[1], high, limits...);
  slot.require(low <= high, "an interval");
}

// REQUIRES: `names` has one name for each value of Enum, in their order.
template <class Enum>
void carry_enum(const Slot& slot, Enum& value, std::span<const char* const> names) {
  auto index = static_cast<size_t>(value);
  carry_name(slot, index, names);
  value = static_cast<Enum>(index);
}

}  // namespace postcache
