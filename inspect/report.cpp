#include "inspect/report.h"

#include <nlohmann/json.hpp>

#include <numeric>

#include "base/table.h"
#include "base/text.h"
#include "trace/sampling.h"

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

std::string file_name_in(const TraceInfo& info, FileId file) {
  return info.files.contains(file) ? info.files.at(file) : "";
}

const Annotation::Device* settings_of(const TraceProfile& profile, DeviceId device) {
  const auto found = profile.context.devices.find(device);
  return found == profile.context.devices.end() ? nullptr : &found->second;
}

std::string kernel_release(const Annotation::Kernel& kernel) {
  return fmt::format("{}.{}", kernel.major, kernel.minor);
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
    if (const Annotation::Device* settings = settings_of(profile, id)) {
      json["devices"].back()["readahead_bytes"] = settings->readahead.count;
      json["devices"].back()["largest_request_bytes"] = settings->largest_request.count;
    }
  }
  json["busiest_files"] = Json::array();
  for (const FileProfile& file : profile.files.busiest) {
    Json row{{"file", file.file},
             {"name", file_name_in(profile.info, file.file)},
             {"requests", file.requests},
             {"read_bytes", file.reads.bytes.count},
             {"write_bytes", file.writes.bytes.count}};
    if (file.size) {
      row["size_bytes"] = file.size->count;
      row["hole_bytes"] = file.holes.count;
    }
    json["busiest_files"].push_back(std::move(row));
  }
}

void add_context_keys(const TraceProfile& profile, Json& json) {
  const ContextProfile& context = profile.context;
  json["lacks_mapped_reuse"] = profile.info.lacks_mapped_reuse;
  json["has_context"] = profile.info.has_context;
  json["threads"] = context.threads;
  json["open_files"] = context.open_files;
  json["asynchronous_requests"] = context.asynchronous;
  json["sampled_requests"] = context.sampled;
  json["sample_interval_ns"] = sampling_of(profile.info).value_or(Sampling{}).interval_ns;
  json["file_bytes"] = profile.files.size.count;
  json["hole_bytes"] = profile.files.holes.count;
  json["annotations"] = context.annotations;
  for (size_t kind = 0; kind < kAdviceNames.size(); ++kind) {
    json["advice"][std::string(kAdviceNames[kind])] = context.advice[kind];
  }
}

void add_context_facts(const TraceProfile& profile, Table& table) {
  const ContextProfile& context = profile.context;
  if (context.kernel) table.add({"kernel", kernel_release(*context.kernel)});
  table.add({"threads", format_count(context.threads)});
  table.add({"open files", format_count(context.open_files)});
  table.add({"size of files", format_size(profile.files.size)});
  table.add({"  holes", format_size(profile.files.holes)});
  for (const auto& [name, count] :
       {std::pair{"asynchronous", context.asynchronous}, {"sampled", context.sampled}}) {
    table.add(
        {name, fmt::format("{} ({})", format_count(count), percent_of(count, profile.requests))});
  }
  if (const std::optional<Sampling> sampling = sampling_of(profile.info)) {
    table.add({"sampling interval",
               sampling->interval_ns == 0
                   ? "off"
                   : fmt::format("{:g} ms", part_of(sampling->interval_ns, 1'000'000))});
  }
  table.add({"advice", format_count(std::reduce(context.advice.begin(), context.advice.end()))});
  for (size_t kind = 0; kind < kAdviceNames.size(); ++kind) {
    if (context.advice[kind] == 0) continue;
    table.add({fmt::format("  {}", kAdviceNames[kind]), format_count(context.advice[kind])});
  }
}

// Without the columns that no row has a value for.
std::string sparse_table_text(std::vector<Table::Column> columns,
                              std::vector<std::vector<std::string>> rows) {
  for (auto at = std::ssize(columns); at-- > 0;) {
    if (std::ranges::any_of(rows, [at](const auto& row) { return !row[at].empty(); })) continue;
    columns.erase(columns.begin() + at);
    for (auto& row : rows) row.erase(row.begin() + at);
  }
  Table table(std::move(columns));
  for (auto& row : rows) table.add(std::move(row));
  return table.text();
}

std::string devices_text(const TraceProfile& profile) {
  std::vector<std::vector<std::string>> rows;
  for (const auto& [id, device] : profile.devices) {
    const Annotation::Device* settings = settings_of(profile, id);
    rows.push_back({std::to_string(id), format_count(device.requests),
                    format_size(device.reads.bytes), format_size(device.writes.bytes),
                    format_size(device.end),
                    settings == nullptr ? "" : format_size(settings->readahead),
                    without_controls(device_name_in(profile.info, id))});
  }
  return sparse_table_text({{"device"},
                            {"requests"},
                            {"read"},
                            {"written"},
                            {"highest byte"},
                            {"readahead"},
                            {"name", Table::left}},
                           std::move(rows));
}

std::string busiest_files_text(const TraceProfile& profile) {
  std::vector<std::vector<std::string>> rows;
  for (const FileProfile& file : profile.files.busiest) {
    rows.push_back({std::to_string(file.file), format_count(file.requests),
                    format_size(file.reads.bytes), format_size(file.writes.bytes),
                    file.size ? format_size(*file.size) : "",
                    file.holes > Bytes{0} ? format_size(file.holes) : "",
                    without_controls(file_name_in(profile.info, file.file))});
  }
  return sparse_table_text({{"busiest files"},
                            {"requests"},
                            {"read"},
                            {"written"},
                            {"size"},
                            {"holes"},
                            {"name", Table::left}},
                           std::move(rows));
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
  if (profile.files.count > 0) table.add({"files", format_count(profile.files.count)});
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
  if (info.lacks_mapped_reuse) table.add({"re-use of mapped pages", "missing"});
  if (info.has_context) {
    table.add({});
    add_context_facts(profile, table);
  }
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
            {"files", profile.files.count},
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
  add_context_keys(profile, json);
  return json;
}

Json profile_json(const TraceProfile& profile) {
  Json json = profile_row(profile);
  json["details"] = profile.info.details;
  if (profile.context.kernel) json["kernel"] = kernel_release(*profile.context.kernel);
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

  if (profile.requests > 0) text += "\n" + devices_text(profile);
  if (profile.files.count > 0) text += "\n" + busiest_files_text(profile);
  return text;
}

}  // namespace postcache
