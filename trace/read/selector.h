#pragma once

#include <span>
#include <unordered_set>
#include <vector>

#include "trace/read/backlog.h"
#include "trace/read_options.h"
#include "trace/trace_info.h"

namespace postcache {

// Picks a Selection's requests out of a trace, batch by batch.
class Selector {
 public:
  // Throws UsageError if nothing could be selected.
  explicit Selector(Selection selection);

  // Those of `batch` that are selected, valid as long as it is and until the next call. The
  // empty batch at the trace's end is to be given too, for its context.
  std::span<const Request> select(std::span<const Request> batch, const Context& context,
                                  const TraceInfo& info);
  // Of what select() last returned. When that is nothing, the annotations wait for the next call.
  Context context() const { return context_; }
  bool reached_limit() const { return selection_.limit && selected_ == *selection_.limit; }

  // Whether the rest of the trace need not be given to select(), which would change nothing.
  bool passes_the_rest() const { return selects_all() && seen_ > 0; }

  // At the end. Throws Error if nothing was selected, or if the trace lacks what was asked for.
  void check(const std::string& name, const TraceInfo& info) const;

 private:
  bool has_time_range() const { return selection_.from_ns > 0 || selection_.until_ns; }
  bool selects_all() const;
  uint64_t since_start(uint64_t time_ns) const;
  bool is_in_range(uint64_t time_ns) const;
  bool is_asked_for(DeviceId device, const TraceInfo& info) const;
  bool is_wanted(DeviceId device, const TraceInfo& info);

  std::span<const Request> select_plain(std::span<const Request> batch, const TraceInfo& info);
  void consider(const Request& request, const Origin& origin, const TraceInfo& info);
  void consider(const Annotation& annotation, const TraceInfo& info);
  bool is_for_other_devices(const Annotation& annotation, const TraceInfo& info);

  Selection selection_;
  std::map<DeviceId, bool> wanted_;  // for each device met
  std::vector<Request> kept_;
  std::vector<Origin> kept_origins_;
  std::vector<Annotation> kept_annotations_;
  Context context_;
  Backlog backlog_;
  std::unordered_set<FileId> wanted_files_;  // known to lie on the devices asked for
  bool past_until_ = false;                  // of the last request
  uint64_t start_ns_ = 0;
  uint64_t span_ns_ = 0;
  uint64_t seen_ = 0;
  uint64_t skipped_ = 0;
  uint64_t selected_ = 0;
};

}  // namespace postcache
