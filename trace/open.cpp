#include "trace/open.h"

#include <algorithm>

#include "base/error.h"
#include "base/log.h"
#include "base/text.h"
#include "base/unicode.h"
#include "trace/pct/layout.h"
#include "trace/pct/pct_reader.h"
#include "trace/read/cpu_files.h"
#include "trace/read/decompress.h"
#include "trace/read/detect.h"
#include "trace/read/limits.h"
#include "trace/read/selector.h"
#include "trace/sampling.h"

namespace postcache {
namespace {

// What is done to every trace, whatever its format.
class OpenedTrace : public TraceReader {
 public:
  std::span<const Request> next() final {
    context_ = {};
    while (!ended_ && !selector_.reached_limit()) {
      const std::span<const Request> batch = read_batch();
      const std::span<const Request> part = selector_.select(batch, source().context(), info());
      context_ = selector_.context();
      look_for_mappings(part);
      if (!part.empty()) return part;
      if (batch.empty()) break;
    }
    if (!std::exchange(ended_, true)) {
      finish();
      warn_of_lost_events();
      selector_.check(name_, info());
      check_mapped_reuse();
    }
    return {};
  }

  Context context() const final { return context_; }
  const TraceInfo& info() const final { return source().info(); }

 protected:
  OpenedTrace(std::string name, Selector selector)
      : name_(std::move(name)), selector_(std::move(selector)) {}

  bool passes_the_rest() const { return !ended_ && selector_.passes_the_rest(); }

  std::string name_;
  uint8_t flags_read_ = flag::kAll;  // the last batch has no others

 private:
  void look_for_mappings(std::span<const Request> requests) {
    if ((flags_read_ & flag::kMapped) == 0) return;
    has_mapped_ = has_mapped_ || std::ranges::any_of(requests, [](const Request& request) {
                    return request.has(flag::kMapped) && request.moves_data();
                  });
    has_samples_ = has_samples_ || std::ranges::any_of(context_.origins, &Origin::sampled);
  }

  void warn_of_lost_events() const {
    if (info().lost_events == 0) return;
    log_warning("{} is incomplete: its capture lost {} events, so counts from it are too low",
                name_, format_count(info().lost_events));
  }

  void check_mapped_reuse() {
    const std::optional<Sampling> sampling = sampling_of(info());
    const bool sampled = sampling ? sampling->interval_ns > 0 : has_samples_;
    const bool partly = sampled && sampling && !sampling->missed.empty();
    if (has_mapped_ && info().layer != Layer::post_cache && (!sampled || partly)) {
      edit_info().lacks_mapped_reuse = true;
    }
    if (!info().lacks_mapped_reuse) return;
    if (partly) {
      log_warning("{}: the re-use of some mapped pages is missing, so misses are undercounted: {}",
                  name_, printable(sampling->missed));
      return;
    }
    log_warning(
        "{}: the re-use of mapped pages is missing, since a mapped page that was not sampled shows "
        "only at its first use; misses are undercounted and policies may seem to tie. Capture the "
        "program again with sampling on (capture's --sample-interval), as it is by default",
        name_);
  }

  virtual TraceInfo& edit_info() = 0;
  virtual const TraceReader& source() const = 0;
  virtual std::span<const Request> read_batch() = 0;
  // Warns of what the trace lacks.
  virtual void finish() = 0;

  Selector selector_;
  Context context_;
  bool has_mapped_ = false;
  bool has_samples_ = false;
  bool ended_ = false;
};

class NativeTrace final : public OpenedTrace {
 public:
  NativeTrace(std::unique_ptr<Input> input, bool salvage, Selector selector)
      : OpenedTrace(input->name(), std::move(selector)),
        reader_(make_pct_reader(std::move(input), salvage)) {}

 private:
  const TraceReader& source() const override { return *reader_; }
  TraceInfo& edit_info() override { return reader_->edit_info(); }

  std::span<const Request> read_batch() override {
    const std::span<const Request> batch = reader_->next();
    uint8_t flags = 0;
    for (const Request& request : batch) {
      flags |= request.flags;
      if (request.length <= kMaxTransfer || is_within_limits(request)) continue;
      fail("{}, request {}: {}", name_, requests_ + (&request - batch.data()) + 1,
           describe_excess(request));
    }
    flags_read_ = flags;
    requests_ += batch.size();
    at_end_ = batch.empty();
    return batch;
  }

  void finish() override {
    // After --limit too, since the counts of what was lost stand at the file's end.
    while (!at_end_) at_end_ = reader_->next().empty();
    if (info().skipped_records > 0) {
      log_warning("{} was made from a source of which {} records were skipped", name_,
                  format_count(info().skipped_records));
    }
  }

  std::unique_ptr<NativeReader> reader_;
  uint64_t requests_ = 0;
  bool at_end_ = false;  // reading on would lose the annotations that follow the last request
};

class ForeignTrace final : public OpenedTrace {
 public:
  ForeignTrace(std::unique_ptr<Input> input, const Format& format, const ReadOptions& options,
               Selector selector)
      : OpenedTrace(input->name(), std::move(selector)) {
    log_info("reading {} as {}: {}", name_, format.name, format.reading);
    reader_ = format.open(std::move(input), options);
    reader_->edit_info().details["format"] = format.name;
    flags_read_ = reader_->possible_flags();
  }

  size_t next_page_reads(Bytes page_size, PageReads& reads) override {
    return passes_the_rest() ? reader_->next_page_reads(page_size, reads) : 0;
  }

 private:
  const TraceReader& source() const override { return *reader_; }
  TraceInfo& edit_info() override { return reader_->edit_info(); }

  std::span<const Request> read_batch() override {
    const std::span<const Request> batch = reader_->next();
    const std::vector<std::string>& remarks = reader_->findings().remarks;
    for (; remarks_logged_ < remarks.size(); ++remarks_logged_) {
      log_info("{}: {}", name_, remarks[remarks_logged_]);
    }
    const std::vector<std::string>& warnings = reader_->findings().warnings;
    for (; warnings_logged_ < warnings.size(); ++warnings_logged_) {
      log_warning("{}: {}", name_, warnings[warnings_logged_]);
    }
    return batch;
  }

  void finish() override {
    const FormatReader::Findings& findings = reader_->findings();
    if (findings.other_records > 0) {
      log_info("{}: {} of its records are not requests", name_,
               format_count(findings.other_records));
    }
    for (const auto& [why, count] : findings.skipped) {
      log_warning("{}: skipped {} records that {}", name_, format_count(count), why);
    }
    if (findings.bad_records > 0) {
      log_warning("{}: skipped {} bad record{}; the first is at {}", name_,
                  format_count(findings.bad_records), findings.bad_records == 1 ? "" : "s",
                  findings.first_bad);
    }
  }

  std::unique_ptr<FormatReader> reader_;
  size_t remarks_logged_ = 0;
  size_t warnings_logged_ = 0;
};

// A file with one byte of the mark wrong, or cut inside it, is still the native reader's to refuse.
bool is_native(std::string_view start) {
  size_t wrong = 0;
  for (size_t i = 0; i < start.size(); ++i) wrong += start[i] == pct::kMagic[i] ? 0 : 1;
  return wrong <= (start.size() == pct::kMagic.size() ? 1 : 0);
}

}  // namespace

std::unique_ptr<TraceReader> open_trace(const std::string& path, const ReadOptions& options) {
  const std::vector<std::string> cpu_files =
      path == "-" ? std::vector<std::string>() : blktrace_cpu_files(path);
  // The one named may be empty, or no file at all.
  const bool is_listed = std::find(cpu_files.begin(), cpu_files.end(), path) != cpu_files.end();
  return open_trace(open_input(is_listed || cpu_files.empty() ? path : cpu_files.front()), options);
}

std::unique_ptr<TraceReader> open_trace(std::unique_ptr<Input> input, const ReadOptions& options) {
  Selector selector(options.selection);
  const std::string format_name =
      options.format.empty() && options.csv.any_given() ? "csv" : options.format;
  if (options.csv.any_given() && format_name != "csv") {
    fail_usage("--columns, --write-op and the unit flags are for --format csv, not {}",
               format_name);
  }
  std::unique_ptr<Lookahead> bytes = decompressed(std::move(input));
  const std::string_view start = bytes->peek(pct::kMagic.size());
  if (start.empty()) fail("{} holds no requests: the file is empty", bytes->name());
  if (start == pct::kMagic && !format_name.empty() && format_name != "pct") {
    log_info("reading {} as pct, which it is marked as, and not as {}", bytes->name(), format_name);
  }
  if (start == pct::kMagic || format_name == "pct" || (format_name.empty() && is_native(start))) {
    return std::make_unique<NativeTrace>(std::move(bytes), options.salvage, std::move(selector));
  }
  const Format& format =
      format_name.empty() ? detect_format(*bytes, options) : find_format(format_name);
  if (!format_name.empty()) check_named_format(*bytes, format, options);
  return std::make_unique<ForeignTrace>(std::move(bytes), format, options, std::move(selector));
}

}  // namespace postcache
