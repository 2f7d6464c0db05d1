#include "replay/player.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

#include "base/clock.h"
#include "base/error.h"
#include "replay/interrupt.h"
#include "replay/ordering.h"

namespace postcache {
namespace {

// Steps decoded at a time (8 MiB). The queue drains between batches, so they must be long.
constexpr size_t kBatchSteps = 256 << 10;
// A signal that lands just before a wait is noticed after this at the latest.
constexpr uint64_t kLongestSleepNs = 100'000'000;
// The pause before a request is sent again. It doubles each time, so all of them take 0.2 s.
constexpr uint64_t kFirstRetryPauseNs = 50'000;

double process_cpu_seconds() {
  timespec used{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
  return static_cast<double>(used.tv_sec) + static_cast<double>(used.tv_nsec) / 1e9;
}

// By default a sleep may last 50 us longer than was asked.
class ExactTimers {
 public:
  ExactTimers() { prctl(PR_SET_TIMERSLACK, 1UL); }
  ~ExactTimers() { prctl(PR_SET_TIMERSLACK, 0UL); }
  ExactTimers(const ExactTimers&) = delete;
  ExactTimers& operator=(const ExactTimers&) = delete;
};

}  // namespace

RunMeasures& RunMeasures::operator+=(const RunMeasures& other) {
  seconds += other.seconds;
  cpu_seconds += other.cpu_seconds;
  sent += other.sent;
  flushes += other.flushes;
  retries += other.retries;
  verified += other.verified;
  read_latency += other.read_latency;
  write_latency += other.write_latency;
  lateness += other.lateness;
  other_io += other.other_io;
  if (other.kernel) kernel = kernel.value_or(KernelCounts{}) + *other.kernel;
  return *this;
}

class Player::Run {
 public:
  Run(Player& player, const PlaySettings& settings)
      : player_(player),
        target_(*player.target_),
        timed_(settings.timed),
        slot_size_(round_up(std::max(settings.longest_step, Bytes{1}), kDefaultPageSize)),
        buffer_(player.queue_->buffer(slot_size_ * settings.queue_depth)),
        in_flight_(settings.queue_depth),
        transfers_(settings.queue_depth),
        completions_(settings.queue_depth) {}

  // Runs the clock for one batch. False if it was interrupted.
  bool play(std::span<const Step> batch, bool is_last) {
    const double cpu_before = process_cpu_seconds();
    start_ns_ = monotonic_ns() - now_ns_;
    for (const Step& step : batch) {
      if (!wait_for_turn(step)) break;
      send(step);
    }
    while (in_flight_.size() != 0) advance(std::nullopt);
    if (is_last && unflushed_ && !stopping()) flush({.op = Op::sync});
    measures.seconds = static_cast<double>(read_clock()) / 1e9;
    measures.cpu_seconds += process_cpu_seconds() - cpu_before;
    if (!failure_.empty()) throw Error(failure_);
    return !InterruptScope::requested();
  }

  RunMeasures measures;

 private:
  using Slot = InFlight::Slot;

  // A read or write in flight.
  struct Transfer {
    const Step* step = nullptr;
    unsigned retries = 0;
    uint64_t submitted_ns = 0;  // the first time
  };
  struct Retry {
    Slot slot = 0;
    uint64_t due_ns = 0;
  };

  bool stopping() const { return !failure_.empty() || InterruptScope::requested(); }
  uint64_t read_clock() { return now_ns_ = monotonic_ns() - start_ns_; }
  Bytes place_of(Bytes offset) const { return target_.options().offset + offset; }

  std::span<uint64_t> data_of(Slot slot) const {
    return buffer_.subspan(slot * slot_size_.count / sizeof(uint64_t),
                           transfers_[slot].step->length.count / sizeof(uint64_t));
  }

  bool wait_for_turn(const Step& step) {
    while (!stopping()) {
      if (in_flight_.wait_for(step) != Wait::nothing) {
        advance(std::nullopt);
      } else if (timed_ && now_ns_ < step.time_ns && read_clock() < step.time_ns) {
        advance(std::min(step.time_ns - now_ns_, kLongestSleepNs));
      } else {
        return true;
      }
    }
    return false;
  }

  void send(const Step& step) {
    switch (step.op) {
      case Op::read:
      case Op::write:
        begin_transfer(step);
        break;
      case Op::sync:
        if (step.flush) flush(step);
        break;
      case Op::discard:
        discard(step);
        break;
    }
  }

  void begin_transfer(const Step& step) {
    const Slot slot = in_flight_.add(step);
    transfers_[slot] = {&step};
    unsubmitted_.push_back(slot);
    if (step.writes_data()) {
      player_.stamps_.fill(data_of(slot), step.offset);
      unflushed_ = true;
    }
    queue(slot);
    count(step);
  }

  void queue(Slot slot) {
    const Step& step = *transfers_[slot].step;
    player_.queue_->queue(step.writes_data(), data_of(slot), place_of(step.offset), slot);
  }

  void count(const Step& step) {
    measures.sent.add(step);
    player_.sent_.add(step);
  }

  // Submits all that is queued, waits, and takes in all that has completed.
  void advance(std::optional<uint64_t> limit_ns) {
    if (!unsubmitted_.empty()) read_clock();
    for (const Slot slot : unsubmitted_) {
      transfers_[slot].submitted_ns = now_ns_;
      if (timed_) measures.lateness.add(now_ns_ - transfers_[slot].step->time_ns);
    }
    unsubmitted_.clear();
    if (!retries_.empty()) limit_ns = queue_due_retries(limit_ns);
    player_.queue_->submit_and_wait(limit_ns);
    const size_t done = player_.queue_->reap(completions_);
    read_clock();
    for (size_t i = 0; i < done; ++i) complete(completions_[i].tag, completions_[i].result);
  }

  // Returns `limit_ns`, shortened to end when the next of the other retries is due.
  std::optional<uint64_t> queue_due_retries(std::optional<uint64_t> limit_ns) {
    for (const Retry& retry : retries_) {
      if (retry.due_ns <= now_ns_) {
        queue(retry.slot);
        ++measures.retries;
        ++player_.retries_;
      } else {
        limit_ns = std::min(limit_ns.value_or(UINT64_MAX), retry.due_ns - now_ns_);
      }
    }
    std::erase_if(retries_, [&](const Retry& retry) { return retry.due_ns <= now_ns_; });
    return limit_ns;
  }

  void complete(Slot slot, int32_t result) {
    Transfer& transfer = transfers_[slot];
    const Step& step = *transfer.step;
    const bool writes = step.writes_data();
    if (result == -EAGAIN || result == -EINTR) {
      // It keeps its slot and its data meanwhile, so whatever must wait for it still does.
      if (transfer.retries < kMostRetries) {
        retries_.push_back({slot, now_ns_ + (kFirstRetryPauseNs << transfer.retries++)});
        return;
      }
      note_failure(step, fmt::format("{}, in {} attempts", std::generic_category().message(-result),
                                     kMostRetries + 1));
    } else if (result < 0) {
      note_failure(step, std::generic_category().message(-result));
    } else if (Bytes(result) != step.length) {
      note_failure(step, fmt::format("only {} bytes were transferred", result));
    } else if (!writes) {
      if (auto wrong = player_.stamps_.first_wrong(data_of(slot), step.offset, measures.verified)) {
        note_failure(step, fmt::format("verification found that the sector at offset {} does not "
                                       "hold what was last written to it",
                                       place_of(*wrong).count));
      }
    }
    (writes ? measures.write_latency : measures.read_latency).add(now_ns_ - transfer.submitted_ns);
    in_flight_.remove(slot);
  }

  // Nothing is in flight at a flush or a discard, so a plain call does; io_uring would hand either
  // to another thread.
  void flush(const Step& step) {
    ++measures.flushes;
    unflushed_ = false;
    check_call(step, fdatasync(target_.fd().get()));
  }

  void discard(const Step& step) {
    count(step);
    player_.stamps_.forget(step.offset, step.length);
    const int fd = target_.fd().get();
    const uint64_t range[] = {place_of(step.offset).count, step.length.count};
    check_call(step, target_.is_file()
                         ? fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                     static_cast<off_t>(range[0]), static_cast<off_t>(range[1]))
                         : ioctl(fd, BLKDISCARD, range));
  }

  void check_call(const Step& step, int result) {
    if (result != 0) note_failure(step, std::generic_category().message(errno));
  }

  std::string describe(const Step& step) const {
    switch (step.op) {
      case Op::sync:
        return "a flush";
      case Op::read:
      case Op::write:
      case Op::discard:
        break;
    }
    return fmt::format("a {} of {} bytes at offset {}", op_name(step.op), step.length.count,
                       place_of(step.offset).count);
  }

  void note_failure(const Step& step, const std::string& cause) {
    if (!failure_.empty()) return;
    failure_ = fmt::format("{} of {} failed: {}; {}", describe(step), target_.facts().path, cause,
                           target_.has_vanished() ? "the device has vanished"
                                                  : "check the target and the kernel's log");
  }

  Player& player_;
  const Target& target_;
  bool timed_;
  Bytes slot_size_;
  std::span<uint64_t> buffer_;
  InFlight in_flight_;
  std::vector<Transfer> transfers_;  // by slot
  std::vector<Slot> unsubmitted_;
  std::vector<Retry> retries_;
  std::vector<IoQueue::Completion> completions_;
  bool unflushed_ = false;
  // The run's clock, which stands still between batches.
  uint64_t start_ns_ = 0;
  uint64_t now_ns_ = 0;
  std::string failure_;
};

Player::Player(Target& target, bool verify, std::unique_ptr<IoQueue> queue)
    : target_(&target), queue_(std::move(queue)), stamps_(verify) {
  batch_.reserve(kBatchSteps);
}

// Returns whether the source has ended. Whatever made the steps, none gets past here that could
// leave the window or its buffer.
bool Player::load(const StepSource& source, const PlaySettings& settings) {
  batch_.clear();
  const Bytes usable = target_->usable();
  Traffic traffic;
  for (Step step; batch_.size() < kBatchSteps && source(step); step = {}) {
    const bool inside = step.offset <= usable && step.length <= usable - step.offset;
    const bool whole_sectors = (step.offset.count | step.length.count) % kSectorSize.count == 0;
    if (!inside || !whole_sectors || (step.moves_data() && step.length > settings.longest_step)) {
      fail("a {} of {} bytes at offset {} does not suit the {} bytes in use of {}",
           op_name(step.op), step.length.count, step.offset.count, usable.count,
           target_->facts().path);
    }
    traffic.add(step);
    batch_.push_back(step);
  }
  target_->spend_wear(traffic.write_bytes);
  return batch_.size() < kBatchSteps;
}

std::optional<RunMeasures> Player::play(const StepSource& source, const PlaySettings& settings) {
  if (settings.queue_depth == 0 || settings.queue_depth > kMaxQueueDepth) {
    fail_usage("the queue depth must be from 1 to {}", kMaxQueueDepth);
  }
  const ExactTimers timers;
  Run run(*this, settings);
  const auto before = target_->kernel_counts();
  const Bytes disk_before = target_->disk_traffic();
  for (bool is_last = false; !is_last;) {
    is_last = load(source, settings);
    if (!run.play(batch_, is_last)) return std::nullopt;
  }
  if (const auto after = target_->kernel_counts(); before && after) {
    run.measures.kernel = *after - *before;
  }
  const Bytes expected = disk_before + run.measures.sent.read_bytes + run.measures.sent.write_bytes;
  run.measures.other_io = std::max(target_->disk_traffic(), expected) - expected;
  return std::move(run.measures);
}

}  // namespace postcache
