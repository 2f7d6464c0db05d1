#include "trace/pct/notes.h"

#include <nlohmann/json.hpp>

#include <limits>

#include "base/json.h"

namespace postcache::pct {
namespace {

// JSON's escapes can make text six times longer, which still fits a chunk.
constexpr size_t kNameBytesPerChunk = 1 << 20;

template <class Id>
void add_name_notes(const char* key, const std::map<Id, std::string>& names,
                    std::vector<std::string>& payloads) {
  for (auto next = names.begin(); next != names.end();) {
    Json pairs = Json::array();
    for (size_t bytes = 0; next != names.end() && bytes < kNameBytesPerChunk; ++next) {
      pairs.push_back(Json::array({next->first, next->second}));
      bytes += next->second.size() + 16;
    }
    payloads.push_back(to_text({{key, std::move(pairs)}}, false));
  }
}

template <class Number>
bool take_number(const Json& value, Number& number) {
  if (!value.is_number_unsigned()) return false;
  number = value.get<Number>();
  return value.get<uint64_t>() <= std::numeric_limits<Number>::max();
}

template <class Id>
bool take_names(const Json& pairs, std::map<Id, std::string>& names) {
  for (const Json& pair : pairs) {
    Id id = 0;
    if (!take_number(pair.at(0), id)) return false;
    names[id] = pair.at(1).get<std::string>();
  }
  return true;
}

bool take_note(const std::string& key, const Json& value, TraceInfo& info) {
  if (key == "lost_events") return take_number(value, info.lost_events);
  if (key == "skipped_records") return take_number(value, info.skipped_records);
  if (key == "devices") return take_names(value, info.devices);
  if (key == "files") return take_names(value, info.files);
  if (key == "origin") info.origin = value.get<std::string>();
  if (key == "lacks_mapped_reuse") info.lacks_mapped_reuse = value.get<bool>();
  if (key == "details") {
    for (const auto& item : value.items()) {
      info.details[item.key()] = item.value().get<std::string>();
    }
  }
  if (key != "layer") return true;
  for (const Layer layer : {Layer::unknown, Layer::pre_cache, Layer::post_cache}) {
    if (value.get<std::string>() != layer_name(layer)) continue;
    info.layer = layer;
    return true;
  }
  return false;
}

}  // namespace

std::vector<std::string> encode_notes(const TraceInfo& info) {
  Json head = {{"layer", layer_name(info.layer)},
               {"origin", info.origin},
               {"details", info.details},
               {"lost_events", info.lost_events},
               {"skipped_records", info.skipped_records}};
  if (info.lacks_mapped_reuse) head["lacks_mapped_reuse"] = true;
  std::vector<std::string> payloads{to_text(head, false)};
  add_name_notes("devices", info.devices, payloads);
  add_name_notes("files", info.files, payloads);
  return payloads;
}

bool apply_notes(std::string_view payload, TraceInfo& info) {
  // Copying a value recurses, so deep nesting would overflow the stack.
  const auto shallow = [](int depth, Json::parse_event_t, Json&) { return depth < 8; };
  try {
    const Json notes = Json::parse(payload, shallow);
    if (!notes.is_object()) return false;
    for (const auto& item : notes.items()) {
      if (!take_note(item.key(), item.value(), info)) return false;
    }
    return true;
  } catch (const Json::exception&) {
    return false;
  }
}

}  // namespace postcache::pct
