#include "trace/writers/formats.h"

#include "base/log.h"
#include "base/text.h"

namespace postcache {

void Omissions::report(const std::string& path, const TraceInfo& info) const {
  constexpr std::array<std::string_view, kKinds> kWhat{
      "syncs left out",
      "discards left out",
      "empty requests left out",
      "writes stored as reads",
      "unaligned requests widened",
      "syncs of a range widened to the device",
      "times left out",
      "times out of order moved forward",
      "file numbers left out",
      "requests' flags left out",
      "address ranges moved to keep devices apart",
  };
  std::vector<std::string> parts;
  const auto add = [&parts](std::string_view what, uint64_t count) {
    if (count > 0) parts.push_back(fmt::format("{}: {}", what, format_count(count)));
  };
  for (size_t kind = 0; kind < kKinds; ++kind) add(kWhat[kind], counts_[kind]);
  add("lost events no longer noted", info.lost_events);
  if (info.has_context && !holds_context_) {
    parts.emplace_back(
        "the context left out (threads, open files, file sizes, extents and advice)");
  }
  if (parts.empty()) return;
  log_warning("the format of {} cannot hold all of the trace, as pct would; {}",
              path == "-" ? "standard output" : path, join(parts, "; "));
}

void LineWriter::flush() {
  file_.write({buffer_.data(), used_});
  used_ = 0;
}

void LineWriter::finish(const TraceInfo& info) {
  flush();
  file_.commit();
  omissions_.report(path(), info);
}

}  // namespace postcache
