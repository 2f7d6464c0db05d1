#include "capture/sampler.h"

#include <algorithm>
#include <chrono>

#include "base/clock.h"
#include "base/error.h"

namespace postcache {
namespace {

constexpr uint64_t kCodeIntervalNs = 250'000'000;
// The process's faults wait while its marks are cleared, and its touches in that time are lost. So
// sampling takes at most this share of the time, for all processes together.
constexpr double kShareOfTime = 1.0 / 8;
// A process that touches more pages than this keeps emptying the TLB by itself.
constexpr uint64_t kTlbPages = 4096;

// Returns false if the last call failed because its process has ended, and otherwise throws.
bool fail_unless_ended() {
  if (errno != ESRCH && errno != ENOENT) fail_errno("cannot write to its /proc/PID/clear_refs");
  return false;
}

}  // namespace

Sampler::Sampler(capture_bpf& programs, uint64_t interval_ns)
    : tables_(programs), interval_ns_(interval_ns), thread_([this] { run(); }) {}

void Sampler::watch(pid_t process, bool maps_data) {
  const std::lock_guard lock(mutex_);
  const auto [entry, is_new] = watched_.try_emplace(process);
  Watched& watched = entry->second;
  watched.has_news = true;
  if (!is_new && (watched.maps_data || !maps_data)) return;
  watched.maps_data = maps_data;
  // Touches count only from the first sample on.
  watched.due_ns = monotonic_ns() + (maps_data ? 0 : wanted_interval(watched));
  changed_.notify_one();
}

void Sampler::watch_running(pid_t process) {
  const std::lock_guard lock(mutex_);
  watched_[process] = {.maps_data = true, .admits_files = true};
  changed_.notify_one();
}

void Sampler::slow_down(pid_t process) {
  const std::lock_guard lock(mutex_);
  const auto found = watched_.find(process);
  if (found == watched_.end() || !std::exchange(found->second.maps_data, false)) return;
  found->second.last_ns = 0;
  found->second.due_ns = monotonic_ns() + wanted_interval(found->second);
}

std::vector<pid_t> Sampler::take_dropped(uint64_t time_ns) {
  const std::lock_guard lock(mutex_);
  std::vector<pid_t> taken;
  std::erase_if(dropped_, [&](const auto& entry) {
    if (entry.second >= time_ns) return false;
    if (!watched_.contains(entry.first)) taken.push_back(entry.first);
    return true;
  });
  return taken;
}

void Sampler::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  changed_.notify_one();
  if (thread_.joinable()) thread_.join();
}

Sampler::Totals Sampler::totals() const {
  const std::lock_guard lock(mutex_);
  return totals_;
}

void Sampler::run() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    const auto next = std::ranges::min_element(
        watched_, {}, [](const auto& entry) { return entry.second.due_ns; });
    const uint64_t now = monotonic_ns();
    if (next == watched_.end()) {
      changed_.wait(lock);
      continue;
    }
    auto& [process, watched] = *next;
    if (watched.due_ns > now) {
      changed_.wait_for(lock, std::chrono::nanoseconds(watched.due_ns - now));
      continue;
    }
    watched.has_news = false;
    Watched state = watched;
    bool goes_on = true;
    std::string failure;
    lock.unlock();
    try {
      goes_on = take_sample(process, state);
    } catch (const std::exception& error) {
      failure = error.what();
    }
    lock.lock();
    if (!failure.empty()) {
      ++totals_.failures;
      totals_.last_failure = failure;
      watched.due_ns = now + kCodeIntervalNs;
    } else if (goes_on) {
      watched.cost_ns = state.cost_ns;
      watched.pages = state.pages;
      watched.is_flushed = state.is_flushed;
      watched.admits_files = false;
      plan_next(watched, now);
    } else if (!watched.has_news) {
      dropped_[process] = monotonic_ns();
      watched_.erase(next);
    }
  }
}

// Returns whether the process is worth another.
bool Sampler::take_sample(pid_t process, Watched& state) {
  const uint64_t start = thread_cpu_ns();
  // Opened first, so that the scan vouches for the process that it clears.
  const Fd marks = tables_.open_marks(process);
  if (!marks) return fail_unless_ended();
  const pc_scan found = tables_.scan(process, state.admits_files);
  if (found.areas == 0) return false;
  if (found.accessed_pages > 0) {
    if (!PageTables::clear(marks)) return fail_unless_ended();
    state.is_flushed = false;
  }
  if (!state.is_flushed && found.accessed_pages < kTlbPages) {
    if (!tables_.flush_tlb(marks)) return fail_unless_ended();
    state.is_flushed = true;
  }
  state.pages = found.accessed_pages;
  state.cost_ns = thread_cpu_ns() - start;
  return true;
}

uint64_t Sampler::wanted_interval(const Watched& watched) const {
  return watched.maps_data ? interval_ns_ : std::max(interval_ns_, kCodeIntervalNs);
}

void Sampler::plan_next(Watched& watched, uint64_t start_ns) {
  double load = 0;
  for (const auto& [process, other] : watched_) {
    load += static_cast<double>(other.cost_ns) / static_cast<double>(wanted_interval(other));
  }
  const double interval =
      static_cast<double>(wanted_interval(watched)) * std::max(1.0, load / kShareOfTime);
  watched.due_ns = start_ns + static_cast<uint64_t>(interval);
  if (!watched.maps_data) return;
  if (const uint64_t last = std::exchange(watched.last_ns, start_ns); last != 0) {
    ++totals_.intervals;
    totals_.pages += watched.pages;
    totals_.sum_ns += start_ns - last;
    totals_.longest_ns = std::max(totals_.longest_ns, start_ns - last);
  }
}

}  // namespace postcache
