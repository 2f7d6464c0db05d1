#include "base/json_slot.h"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <climits>

#include "base/text.h"

namespace postcache {

Slot Slot::operator[](const std::string& key) const {
  return is_read() ? Slot(field()[key]) : Slot(json()[key]);
}

std::vector<Slot> Slot::items(size_t count) const {
  std::vector<Slot> slots;
  if (is_read()) {
    for (const Field& item : field().items()) slots.emplace_back(item);
  } else {
    json() = Json::array_t(count);
    for (Json& item : json()) slots.emplace_back(item);
  }
  return slots;
}

bool Slot::has(const std::string& key, bool when_written) const {
  return is_read() ? field().has(key) : when_written;
}

bool Slot::is_set(bool when_written) const {
  return is_read() ? static_cast<bool>(field()) : when_written;
}

void Slot::require(bool holds, const char* expected) const {
  if (is_read() && !holds) field().refuse(expected);
}

void carry(const Slot& slot, bool& value) {
  slot.require(slot.is_set(true), "true or false");
  if (slot.is_read()) {
    value = slot.field().is_true();
  } else {
    slot.json() = value;
  }
}

void carry(const Slot& slot, unsigned& value) {
  uint64_t wide = value;
  carry(slot, wide);
  slot.require(wide <= UINT_MAX, "in range");
  value = static_cast<unsigned>(wide);
}

void carry(const Slot& slot, uint64_t& value) {
  if (slot.is_read()) {
    value = slot.field().count();
  } else {
    slot.json() = value;
  }
}

void carry(const Slot& slot, double& value, double least) {
  if (slot.is_read()) {
    value = slot.field().number(least);
  } else {
    slot.json() = value;
  }
}

void carry(const Slot& slot, std::string& value) {
  if (slot.is_read()) {
    value = slot.field().exact_text();
  } else {
    slot.json() = value;
  }
}

void carry_name(const Slot& slot, size_t& index, std::span<const char* const> names) {
  std::string name = names[index];
  carry(slot, name);
  index = std::find(names.begin(), names.end(), name) - names.begin();
  slot.require(index < names.size(), ("one of " + join({names.begin(), names.end()})).c_str());
}

}  // namespace postcache
