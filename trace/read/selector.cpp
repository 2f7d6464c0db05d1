#include "trace/read/selector.h"

#include <algorithm>

#include "base/error.h"
#include "base/text.h"

namespace postcache {
namespace {

bool names_device(const std::string& text, DeviceId device, const TraceInfo& info) {
  const auto named = info.devices.find(device);
  return text == std::to_string(device) ||
         (named != info.devices.end() && lower_case(text) == lower_case(named->second));
}

std::string list_devices(const std::map<DeviceId, bool>& devices, const TraceInfo& info) {
  constexpr size_t kMostListed = 20;
  std::vector<std::string> names;
  for (const auto& [device, wanted] : devices) {
    if (names.size() == kMostListed) return join(names) + " and more";
    const auto named = info.devices.find(device);
    names.push_back(std::to_string(device) +
                    (named == info.devices.end() ? "" : " (" + named->second + ")"));
  }
  return join(names);
}

}  // namespace

Selector::Selector(Selection selection) : selection_(std::move(selection)) {
  if (selection_.until_ns && *selection_.until_ns <= selection_.from_ns) {
    fail_usage("--until must be later than --from, and than 0");
  }
}

std::span<const Request> Selector::select(std::span<const Request> batch, const Context& context,
                                          const TraceInfo& info) {
  if (seen_ == 0 && !batch.empty()) start_ns_ = batch[0].time_ns;
  seen_ += batch.size();
  if (has_time_range()) {
    for (const Request& request : batch)
      span_ns_ = std::max(span_ns_, since_start(request.time_ns));
  }
  if (!info.has_context || selects_all()) {
    context_ = context;
    return select_plain(batch, info);
  }
  if (!kept_.empty()) kept_annotations_.clear();
  kept_.clear();
  kept_origins_.clear();
  auto annotation = context.annotations.begin();
  for (size_t i = 0; i <= batch.size() && !reached_limit(); ++i) {
    for (; annotation != context.annotations.end() && annotation->position <= i; ++annotation) {
      consider(*annotation, info);
    }
    if (i < batch.size()) consider(batch[i], context.origins[i], info);
  }
  context_ = {kept_origins_, kept_annotations_};
  return kept_;
}

void Selector::consider(const Request& request, const Origin& origin, const TraceInfo& info) {
  past_until_ = selection_.until_ns && since_start(request.time_ns) >= *selection_.until_ns;
  if (!is_wanted(request.device, info)) return;
  if (!selection_.devices.empty()) wanted_files_.insert(request.file);
  if (!is_in_range(request.time_ns)) return backlog_.miss(request, origin);
  if (skipped_ < selection_.skip) {
    ++skipped_;
    return backlog_.miss(request, origin);
  }
  backlog_.hand_over(static_cast<uint32_t>(kept_.size()), kept_annotations_);
  backlog_.follow(request, origin);
  kept_.push_back(request);
  kept_origins_.push_back(origin);
  ++selected_;
}

void Selector::consider(const Annotation& annotation, const TraceInfo& info) {
  if (is_for_other_devices(annotation, info)) return;
  if (skipped_ < selection_.skip || past_until_ || !is_in_range(annotation.time_ns)) {
    return backlog_.miss(annotation);
  }
  const auto position = static_cast<uint32_t>(kept_.size());
  backlog_.hand_over(position, kept_annotations_);
  backlog_.follow(annotation);
  kept_annotations_.push_back({annotation.what, annotation.time_ns, position});
}

// Such annotations could make a cache read from a device that was left out.
bool Selector::is_for_other_devices(const Annotation& annotation, const TraceInfo& info) {
  if (selection_.devices.empty()) return false;
  if (const auto* device = std::get_if<Annotation::Device>(&annotation.what)) {
    return !is_asked_for(device->device, info);
  }
  if (const auto* extent = std::get_if<Annotation::Extent>(&annotation.what)) {
    if (!is_asked_for(extent->device, info)) return true;
    wanted_files_.insert(extent->file);
  }
  return is_one_off(annotation) &&
         !wanted_files_.contains(std::get<Annotation::Advice>(annotation.what).file);
}

std::span<const Request> Selector::select_plain(std::span<const Request> batch,
                                                const TraceInfo& info) {
  if (has_time_range() || !selection_.devices.empty()) {
    kept_.clear();
    for (const Request& request : batch) {
      const bool wanted = is_wanted(request.device, info);
      if (is_in_range(request.time_ns) && wanted) kept_.push_back(request);
    }
    batch = kept_;
  }
  const size_t to_skip = std::min(batch.size(), selection_.skip - skipped_);
  skipped_ += to_skip;
  batch = batch.subspan(to_skip);
  batch = batch.first(std::min(batch.size(), selection_.limit.value_or(UINT64_MAX) - selected_));
  selected_ += batch.size();
  return batch;
}

bool Selector::selects_all() const {
  return !has_time_range() && selection_.devices.empty() && selection_.skip == 0 &&
         !selection_.limit;
}

uint64_t Selector::since_start(uint64_t time_ns) const {
  // Times may go back a little, even to before the first.
  return time_ns - std::min(time_ns, start_ns_);
}

bool Selector::is_in_range(uint64_t time_ns) const {
  return since_start(time_ns) >= selection_.from_ns &&
         (!selection_.until_ns || since_start(time_ns) < *selection_.until_ns);
}

bool Selector::is_asked_for(DeviceId device, const TraceInfo& info) const {
  return std::ranges::any_of(selection_.devices, [&](const std::string& text) {
    return names_device(text, device, info);
  });
}

bool Selector::is_wanted(DeviceId device, const TraceInfo& info) {
  if (selection_.devices.empty()) return true;
  const auto [found, is_new] = wanted_.try_emplace(device);
  if (is_new) found->second = is_asked_for(device, info);
  return found->second;
}

void Selector::check(const std::string& name, const TraceInfo& info) const {
  if (seen_ == 0) fail("{} holds no requests: the trace is empty", name);
  if (has_time_range() && start_ns_ == 0 && span_ns_ == 0) {
    fail("{} has no times for --from and --until; use --skip and --limit", name);
  }
  for (const std::string& text : selection_.devices) {
    const auto is_named = [&](const auto& met) {
      return met.second && names_device(text, met.first, info);
    };
    if (reached_limit() || std::any_of(wanted_.begin(), wanted_.end(), is_named)) continue;
    fail("{} has no request for --device {}; its devices are {}", name, text,
         list_devices(wanted_, info));
  }
  if (selected_ > 0) return;
  if (skipped_ > 0) {
    fail("--skip {} leaves nothing of {}, which has {} requests to choose from", selection_.skip,
         name, format_count(skipped_));
  }
  fail("--from and --until leave nothing of {}, which lasts {:.6f} s", name,
       static_cast<double>(span_ns_) / 1e9);
}

}  // namespace postcache
