#include "simulate/sweep_cell.h"

#include <algorithm>
#include <cmath>

#include "base/format.h"
#include "base/text.h"
#include "trace/pct/pct_writer.h"

namespace postcache {
namespace {

TraceInfo post_cache_info(const PolicyChoice& policy, Pages size, const SweepOptions& options) {
  TraceInfo info{
      .layer = Layer::post_cache, .origin = "simulate", .has_context = !options.page_by_page};
  info.details = {{"policy", policy.label},
                  {"cache_pages", std::to_string(size.count)},
                  {"page_size", std::to_string(options.model.page_size.count)},
                  {"seed", std::to_string(options.seed)}};
  const std::vector<std::string> ignored = options.model.ignored();
  if (!ignored.empty()) info.details["ignore"] = join(ignored, ",");
  const std::string additions = options.model.additions();
  if (!additions.empty()) info.details["model"] = additions;
  return info;
}

std::string post_cache_path(const PolicyChoice& policy, Pages size, const SweepOptions& options) {
  if (options.emit_dir.empty()) return "";
  std::string name = policy.label;
  std::replace(name.begin(), name.end(), ':', '_');
  std::string path = fmt::format("{}{}{}-{}.pct", options.emit_dir,
                                 options.emit_dir.ends_with('/') ? "" : "/", name, size.count);
  refuse_overwriting_input(options.input_path, path);
  return path;
}

}  // namespace

Pages sampled_size(Pages size, double sample) {
  return Pages{std::max<uint64_t>(std::llround(static_cast<double>(size.count) * sample), 1)};
}

SweepCell::SweepCell(const PolicyChoice& policy, Pages size, const SweepOptions& options,
                     const SimulationContext& context)
    : emitted_info_(post_cache_info(policy, size, options)),
      emitted_path_(post_cache_path(policy, size, options)),
      simulation_(policy, sampled_size(size, options.sample), context,
                  options.needs_streams() ? &outputs_ : nullptr) {
  if (!emitted_path_.empty()) {
    outputs_.file = std::make_unique<PctWriter>(OutputFile(emitted_path_), emitted_info_);
  }
  if (options.listener) outputs_.listener = &options.listener(policy.label, size);
  if (options.measure) outputs_.meter.emplace(options.model.page_size);
  if (options.flash) {
    outputs_.flash.emplace(*options.flash, *context.footprint, options.model.page_size);
  }
  if (options.explain) explainer_.emplace(simulation_);
}

void SweepCell::Outputs::write_with_context(std::span<const Request> requests,
                                            const Context& context) {
  const auto feed = [&](auto& model) {
    if (!model) return;
    for (const Request& request : requests) model->take(request);
  };
  if (file) file->write_with_context(requests, context);
  if (listener != nullptr) listener->write_with_context(requests, context);
  feed(meter);
  feed(flash);
}

void SweepCell::consume(const Block& block) {
  explainer_ ? explainer_->consume(block) : simulation_.consume(block);
}

void SweepCell::finish(uint64_t time_ns, const TraceInfo& source, SimulationResult& result) {
  result.cache = simulation_.finish(time_ns);
  result.files = simulation_.file_misses();
  if (explainer_) result.explanation = explainer_->text();
  if (outputs_.meter) result.stream = outputs_.meter->measures();
  if (outputs_.flash) result.flash = outputs_.flash->counts();
  if (outputs_.listener != nullptr) outputs_.listener->finish(emitted_info_);
  if (!outputs_.file) return;
  // What the source lacks, its post-cache trace lacks too.
  emitted_info_.lost_events = source.lost_events;
  emitted_info_.skipped_records = source.skipped_records;
  emitted_info_.lacks_mapped_reuse = source.lacks_mapped_reuse;
  emitted_info_.devices = source.devices;
  if (source.details.contains("salvaged")) {
    emitted_info_.details["source_salvaged"] = source.details.at("salvaged");
  }
  outputs_.finish(emitted_info_);
  result.emitted = emitted_path_;
}

}  // namespace postcache
