#include "inspect/report.h"

#include <nlohmann/json.hpp>

#include "base/table.h"
#include "base/text.h"

namespace postcache {
namespace {

constexpr uint64_t kHottestPercents[] = {1, 10, 20, 50};

double part_of(uint64_t part, uint64_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

// Never rounds some to none, nor most to all.
std::string percent_of(uint64_t part, uint64_t whole) {
  const std::string text = fmt::format("{:.1f}%", 100 * part_of(part, whole));
  if (text == "0.0%" && part > 0) return "<0.1%";
  return text == "100.0%" && part < whole ? ">99.9%" : text;
}

// A trace may come from anyone, and its text must not steer the terminal.
std::string without_controls(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return c < 0x20 || c == 0x7f; }, '?');
  return text;
}

std::string device_name_in(const TraceInfo& info, DeviceId device) {
  return info.devices.contains(device) ? info.devices.at(device) : "";
}

// Calls `visit(up_to, reads, writes)` for each class of size that occurs.
template <class Visit>
void for_each_size_class(const TraceProfile& profile, Visit&& visit) {
  for (size_t bits = 0; bits < profile.sizes.size(); ++bits) {
    const auto [reads, writes] = profile.sizes[bits];
    if (reads + writes > 0) visit(Bytes{1ULL << bits}, reads, writes);
  }
}

// Calls `visit(below, reuses, reuses_so_far)` for each class of distance that occurs.
template <class Visit>
void for_each_distance_class(const PageProfile& pages, Visit&& visit) {
  uint64_t so_far = 0;
  for (size_t bits = 0; bits < 64; ++bits) {
    so_far += pages.reuses[bits];
    if (pages.reuses[bits] > 0) visit(uint64_t{1} << bits, pages.reuses[bits], so_far);
  }
}

uint64_t pages_used_once(const PageProfile& pages) {
  return pages.pages_by_references.contains(1) ? pages.pages_by_references.at(1) : 0;
}

void add_profile_lists(const TraceProfile& profile, Json& json) {
  json["sizes"] = json["reuse_distances"] = json["devices"] = Json::array();
  for_each_size_class(profile, [&](Bytes up_to, uint64_t reads, uint64_t writes) {
    json["sizes"].push_back(
        {{"up_to_bytes", up_to.count}, {"read_requests", reads}, {"write_requests", writes}});
  });
  for_each_distance_class(profile.pages, [&](uint64_t below, uint64_t reuses, uint64_t so_far) {
    json["reuse_distances"].push_back(
        {{"below_pages", below},
         {"references", reuses},
         {"lru_hit_share", part_of(so_far, profile.pages.references)}});
  });
  for (const auto& [id, device] : profile.devices) {
    json["devices"].push_back({{"device", id},
                               {"name", device_name_in(profile.info, id)},
                               {"requests", device.requests},
                               {"read_bytes", device.reads.bytes.count},
                               {"write_bytes", device.writes.bytes.count},
                               {"end_offset", device.end.count}});
  }
}

void add_request_facts(const TraceProfile& profile, Table& table) {
  table.add({"requests", format_count(profile.requests)});
  const auto add_kind = [&](const char* name, const Volume& traffic, bool with_bytes) {
    const std::string bytes = with_bytes ? ", " + format_size(traffic.bytes) : "";
    table.add({name, traffic.requests == 0
                         ? "0"
                         : fmt::format("{} ({}){}", format_count(traffic.requests),
                                       percent_of(traffic.requests, profile.requests), bytes)});
  };
  add_kind("  reads", profile.reads, true);
  add_kind("  writes", profile.writes, true);
  add_kind("  syncs", profile.syncs, false);
  add_kind("  discards", profile.discards, true);
  table.add({"lost events", format_count(profile.info.lost_events)});
  table.add({"skipped records", format_count(profile.info.skipped_records)});
  if (profile.duration_ns > 0) {
    table.add({"duration", fmt::format("{:.6f} s", part_of(profile.duration_ns, 1'000'000'000))});
  }
  if (profile.files > 0) table.add({"files", format_count(profile.files)});
  table.add({"sequential", percent_of(profile.sequential, profile.transfers())});
  for (const auto& [name, count] : {std::pair{"unaligned", profile.unaligned},
                                    {"direct", profile.direct},
                                    {"mapped", profile.mapped},
                                    {"synthetic", profile.synthetic},
                                    {"metadata", profile.metadata}}) {
    if (count > 0) table.add({name, percent_of(count, profile.transfers())});
  }
}

void add_page_facts(const PageProfile& pages, Bytes page_size, Table& table) {
  const auto footprint = [page_size](uint64_t count) {
    return fmt::format("{}, {}", format_count(count), format_size(page_size * count));
  };
  table.add({"page references", format_count(pages.references)});
  table.add({"distinct pages", footprint(pages.distinct)});
  table.add({"  read", footprint(pages.read)});
  table.add({"  written", footprint(pages.written)});
  table.add({"  used once", footprint(pages_used_once(pages))});
  for (const uint64_t percent : kHottestPercents) {
    table.add(
        {fmt::format("  hottest {}%", percent),
         percent_of(pages.references_to_hottest(percent), pages.references) + " of references"});
  }
}

std::string profile_facts_text(const TraceProfile& profile) {
  Table table({{"", Table::left}, {"", Table::left}});
  const TraceInfo& info = profile.info;
  table.add({"layer", std::string(layer_name(info.layer))});
  table.add({"origin", info.origin.empty() ? "unknown" : without_controls(info.origin)});
  for (const auto& [key, value] : info.details) {
    table.add({"  " + without_controls(key), without_controls(value)});
  }
  table.add({});
  add_request_facts(profile, table);
  table.add({});
  add_page_facts(profile.pages, profile.page_size, table);
  return table.text();
}

}  // namespace

Json profile_row(const TraceProfile& profile) {
  const PageProfile& pages = profile.pages;
  const Volume& reads = profile.reads;
  const Volume& writes = profile.writes;
  const auto share = [&profile](uint64_t count) { return part_of(count, profile.transfers()); };
  Json json{{"requests", profile.requests},
            {"read_bytes", reads.bytes.count},
            {"write_bytes", writes.bytes.count},
            {"distinct_pages", pages.distinct},
            {"lost_events", profile.info.lost_events},
            {"skipped_records", profile.info.skipped_records},
            {"layer", layer_name(profile.info.layer)},
            {"origin", profile.info.origin},
            {"read_requests", reads.requests},
            {"write_requests", writes.requests},
            {"syncs", profile.syncs.requests},
            {"discards", profile.discards.requests},
            {"discard_bytes", profile.discards.bytes.count},
            {"duration_ns", profile.duration_ns},
            {"files", profile.files},
            {"read_share", share(reads.requests)},
            {"sequential_share", share(profile.sequential)},
            {"unaligned_share", share(profile.unaligned)},
            {"direct_share", share(profile.direct)},
            {"mapped_share", share(profile.mapped)},
            {"synthetic_share", share(profile.synthetic)},
            {"metadata_share", share(profile.metadata)},
            {"request_bytes",
             {{"min", profile.smallest.count},
              {"mean", share(reads.bytes.count) + share(writes.bytes.count)},
              {"max", profile.largest.count}}},
            {"page_size", profile.page_size.count},
            {"references", pages.references},
            {"footprint_bytes", (profile.page_size * pages.distinct).count},
            {"distinct_pages_read", pages.read},
            {"distinct_pages_written", pages.written},
            {"pages_used_once", pages_used_once(pages)}};
  for (const uint64_t percent : kHottestPercents) {
    json["skew"][fmt::format("top_{}_percent", percent)] =
        part_of(pages.references_to_hottest(percent), pages.references);
  }
  return json;
}

Json profile_json(const TraceProfile& profile) {
  Json json = profile_row(profile);
  json["details"] = profile.info.details;
  add_profile_lists(profile, json);
  return json;
}

std::string profile_text(const TraceProfile& profile) {
  std::string text = profile_facts_text(profile);

  Table sizes({{"size up to"}, {"reads"}, {"writes"}, {"share"}});
  for_each_size_class(profile, [&](Bytes up_to, uint64_t reads, uint64_t writes) {
    sizes.add({format_size(up_to), format_count(reads), format_count(writes),
               percent_of(reads + writes, profile.transfers())});
  });
  if (profile.transfers() > 0) text += "\n" + sizes.text();

  Table reuses({{"reuse distance below"}, {"as a cache"}, {"references"}, {"LRU hits"}});
  for_each_distance_class(profile.pages, [&](uint64_t below, uint64_t count, uint64_t so_far) {
    reuses.add({format_count(below), format_size(profile.page_size * below), format_count(count),
                percent_of(so_far, profile.pages.references)});
  });
  if (profile.pages.references > profile.pages.distinct) text += "\n" + reuses.text();

  Table devices(
      {{"device"}, {"requests"}, {"read"}, {"written"}, {"highest byte"}, {"name", Table::left}});
  for (const auto& [id, device] : profile.devices) {
    devices.add({std::to_string(id), format_count(device.requests), format_size(device.reads.bytes),
                 format_size(device.writes.bytes), format_size(device.end),
                 without_controls(device_name_in(profile.info, id))});
  }
  if (profile.requests > 0) text += "\n" + devices.text();
  return text;
}

}  // namespace postcache
