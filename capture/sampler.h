#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "capture/page_tables.h"

namespace postcache {

// A thread that samples the page tables of processes, each at its own pace. The samples arrive as
// events. It drops a process that has ended or maps no captured file.
class Sampler {
 public:
  struct Totals {
    // Between the samples of processes that map data.
    uint64_t intervals = 0;
    uint64_t sum_ns = 0;
    uint64_t longest_ns = 0;
    uint64_t pages = 0;  // that were marked in them
    uint64_t failures = 0;
    std::string last_failure;
  };

  // Throws an Error with the reason if this machine's page tables cannot be sampled.
  Sampler(capture_bpf& programs, uint64_t interval_ns);
  Sampler(const Sampler&) = delete;
  Sampler& operator=(const Sampler&) = delete;
  ~Sampler() { stop(); }

  // A process that maps only code and libraries is sampled far less often than one that maps data.
  void watch(pid_t process, bool maps_data);
  // For a process whose mappings may be older than the capture.
  void watch_running(pid_t process);
  void slow_down(pid_t process);
  // The processes that were dropped before `time_ns` and have not been watched again. Each is given
  // once.
  std::vector<pid_t> take_dropped(uint64_t time_ns);
  // No sample is taken once this has returned.
  void stop();

  Totals totals() const;

 private:
  struct Watched {
    uint64_t due_ns = 0;
    uint64_t last_ns = 0;  // of its last sample, if it mapped data then
    uint64_t cost_ns = 0;  // the processor time that this took
    uint64_t pages = 0;    // that it found marked
    bool maps_data = false;
    bool admits_files = false;
    bool has_news = false;  // it has faulted since the sample under way began
    bool is_flushed = false;
  };

  void run();
  bool take_sample(pid_t process, Watched& state);
  void plan_next(Watched& watched, uint64_t start_ns);
  uint64_t wanted_interval(const Watched& watched) const;

  PageTables tables_;
  uint64_t interval_ns_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::map<pid_t, Watched> watched_;
  std::map<pid_t, uint64_t> dropped_;  // with the time
  Totals totals_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace postcache
