#include "replay/dispatch.h"

#include <algorithm>
#include <condition_variable>
#include <csignal>
#include <mutex>
#include <thread>

#include "base/clock.h"
#include "base/error.h"
#include "replay/fixed_order.h"
#include "replay/interrupt.h"
#include "replay/program_order.h"

namespace postcache {
namespace {

// A signal that lands just before a wait is noticed after this at the latest.
constexpr uint64_t kLongestSleepNs = 100'000'000;
// The lock is held for about a microsecond at a time, which is far less than it takes to sleep.
constexpr unsigned kLockAttempts = 1000;

// Threads that start while it lives leave every signal to the thread that made it.
class BlockedSignals {
 public:
  BlockedSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before_);
  }
  ~BlockedSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }
  BlockedSignals(const BlockedSignals&) = delete;
  BlockedSignals& operator=(const BlockedSignals&) = delete;

 private:
  sigset_t before_{};
};

// The kernel shows the drive none of a submission until it has prepared all of it. So a long one
// leaves the drive idle, and a short one costs more CPU time for each request. Several rings keep
// the drive busy between them, and an even share lets each keep its buffers in its own cache.
unsigned submission_length(const PlaySettings& settings, unsigned rings) {
  constexpr unsigned kShortest = 8;
  constexpr unsigned kLongestAlone = 32;
  if (settings.program) return kShortest;
  if (rings > 1) return std::max(settings.queue_depth / rings, kShortest);
  return std::clamp(settings.queue_depth / 4, kShortest, kLongestAlone);
}

// Some drives complete requests in bursts, and it wastes CPU time to wake for the first of each.
// But a thread that waits for more than would come anyway leaves the queue short. So it asks for
// only half of the usual burst, which falls to one on a drive that completes requests evenly.
class Bursts {
 public:
  void add(size_t completions) { latest_ += static_cast<unsigned>(completions); }
  // Ends the latest burst.
  unsigned worth_waiting_for(unsigned in_flight) {
    usual_ += (std::min(std::exchange(latest_, 0), in_flight) - usual_) / 4;
    return std::max(std::min(static_cast<unsigned>(usual_ / 2), in_flight / 4), 1U);
  }

 private:
  unsigned latest_ = 0;
  double usual_ = 0;
};

// Each ring's thread takes what is ready, submits it and books its completions. It holds the one
// lock except while it is in the kernel, where nearly all of the time goes.
//
// No thread sleeps while a step is ready, so no step waits for a submission to fill or for another
// thread to wake. A further thread is woken only when more is ready than one submission takes.
class Dispatcher {
 public:
  Dispatcher(StepOrder& order, const PlaySettings& settings, Transfers& run, const Rings& rings)
      : order_(order), settings_(settings), run_(run), rings_(rings) {}

  RingsMade play(bool is_last) {
    Channel channel(rings_.first, settings_.queue_depth);
    {
      std::vector<std::jthread> helpers = start_helpers();
      const ProcessorLimit place(rings_.places.front());
      Lock lock(mutex_);
      has_arrived_.wait(lock, [&] { return arrived_ == helpers.size(); });
      has_started_ = true;
      const uint64_t cpu_before = process_cpu_ns();
      run_.resume_clock();
      serve(channel, lock);
      if (is_last && run_.has_unflushed_writes() && !is_stopping()) run_.flush_at_end();
      run_.measures.seconds = static_cast<double>(run_.read_clock()) / 1e9;
      run_.measures.cpu_seconds += static_cast<double>(process_cpu_ns() - cpu_before) / 1e9;
    }
    run_.measures.rings = std::max(run_.measures.rings, used_);
    if (thrown_) std::rethrow_exception(thrown_);
    return made_;
  }

 private:
  using Lock = std::unique_lock<std::mutex>;
  using Channel = Transfers::Channel;
  static constexpr uint64_t kNever = UINT64_MAX;

  std::vector<std::jthread> start_helpers() {
    std::vector<std::jthread> helpers;
    if (rings_.places.size() == 1) return helpers;
    const BlockedSignals blocked;
    try {
      for (const Processors& place : std::span(rings_.places).subspan(1)) {
        helpers.emplace_back([this, &place] { help(place); });
      }
    } catch (const std::system_error&) {
      return helpers;
    }
    return helpers;
  }

  // Null if the system refuses it.
  std::unique_ptr<IoQueue> make_helpers_queue() const {
    try {
      std::unique_ptr<IoQueue> queue = rings_.make_another();
      queue->borrow_buffer(run_.buffer());
      return queue;
    } catch (const Error&) {
      return nullptr;
    }
  }

  void help(const Processors& place) {
    run_only_on(place);
    const std::unique_ptr<IoQueue> queue = make_helpers_queue();
    Lock lock(mutex_);
    ++arrived_;
    has_arrived_.notify_one();
    if (!queue) return;
    ++made_.count;
    made_.unlocked_buffer = std::max(made_.unlocked_buffer, queue->unlocked_buffer());
    Channel channel(*queue, settings_.queue_depth);
    has_work_.wait(lock, [&] { return has_started_; });
    if (!order_.is_finished()) run_.charge_time(order_.waiters());
    serve(channel, lock);
  }

  bool is_stopping() const {
    return thrown_ || !run_.failure().empty() || InterruptScope::requested();
  }

  // `lock` is held before and after.
  void serve(Channel& channel, Lock& lock) {
    try {
      for (Bursts bursts; take_turn(channel, bursts, lock);) {
      }
    } catch (...) {
      if (!lock) lock.lock();
      if (!thrown_) thrown_ = std::current_exception();
    }
    if (channel.was_used()) ++used_;
    has_work_.notify_all();
  }

  // Returns false when this thread has no more to do.
  bool take_turn(Channel& channel, Bursts& bursts, Lock& lock) {
    const bool is_stopped = is_stopping();
    if (!is_stopped && !begin_submission(channel)) return true;
    if (is_stopped ? channel.in_flight() == 0 : order_.is_finished()) return false;

    std::optional<uint64_t> limit_ns;
    const uint64_t due_ns = is_stopped ? kNever : order_.next_due_ns().value_or(kNever);
    const bool has_more = !is_stopped && !ready_.empty();
    const bool sets_alarm = !has_more && due_ns < alarm_ns_;
    if (has_more) {
      limit_ns = 0;
      has_work_.notify_one();
    } else if (sets_alarm) {
      alarm_ns_ = due_ns;
      limit_ns = std::min(due_ns - run_.now_ns(), kLongestSleepNs);
    } else if (channel.in_flight() == 0) {
      has_work_.wait(lock);
      if (!order_.is_finished()) run_.charge_time(order_.waiters());
      return true;
    }

    const bool gathers = !is_stopped && !has_more && order_.only_needs_room();
    const unsigned count = gathers ? bursts.worth_waiting_for(channel.in_flight()) : 1;
    limit_ns = run_.prepare(channel, limit_ns);
    lock.unlock();
    channel.submit_and_reap(count, limit_ns);
    relock(lock);
    if (sets_alarm) alarm_ns_ = kNever;
    // The clock may have been stopped.
    if (order_.is_finished()) return false;
    run_.charge_time(order_.waiters());
    const std::span<const StepOrder::Slot> freed = run_.collect(channel);
    for (const StepOrder::Slot slot : freed) order_.complete(slot);
    bursts.add(freed.size());
    return true;
  }

  static void relock(Lock& lock) {
    for (unsigned attempt = 0; attempt < kLockAttempts; ++attempt) {
      if (lock.try_lock()) return;
#ifdef __x86_64__
      __builtin_ia32_pause();
#endif
    }
    lock.lock();
  }

  // Queues one submission. If `ready_` is then empty, nothing can be sent for now. Returns false if
  // it made a plain call instead, which is over.
  bool begin_submission(Channel& channel) {
    const unsigned most = submission_length(settings_, made_.count);
    const Step* last = nullptr;
    bool is_fresh = false;
    for (unsigned count = 0;; ++count) {
      if (ready_.empty() && !std::exchange(is_fresh, true)) {
        ready_ = order_.take_ready(run_.now_ns());
      }
      if (ready_.empty()) return true;
      const auto [step, slot] = ready_.front();
      if (last != nullptr && ends_submission(*last, *step, count >= most)) return true;
      ready_ = ready_.subspan(1);
      if (step->op == Op::discard || (is_fresh && is_lone_flush(*step))) {
        run_.call(*step);
        order_.complete(slot);
        return false;
      }
      run_.begin(channel, *step, slot);
      last = step;
    }
  }

  // What a thread of the program waits for does not share a submission with the flusher's writes,
  // which would hold it back. Neighbours stay together, so that the kernel can merge them.
  bool ends_submission(const Step& last, const Step& next, bool is_full) const {
    const auto is_flushers = [](const Step& step) {
      return step.is_in_background() && step.writes_data();
    };
    if (settings_.program && is_flushers(last) != is_flushers(next)) return true;
    return is_full && (last.op != next.op || last.end() != next.offset);
  }

  bool is_lone_flush(const Step& step) const {
    return step.op == Op::sync && order_.in_flight() == 1 &&
           (!settings_.program || settings_.program->threads == 1);
  }

  StepOrder& order_;
  const PlaySettings& settings_;
  Transfers& run_;
  const Rings& rings_;

  std::mutex mutex_;  // guards `order_`, `run_` and all that follows
  std::condition_variable has_arrived_;
  std::condition_variable has_work_;
  size_t arrived_ = 0;  // helpers, with a ring or without
  RingsMade made_;
  unsigned used_ = 0;  // rings that carried a request
  bool has_started_ = false;
  std::span<const StepOrder::Start> ready_;  // taken from the order, and not yet queued
  uint64_t alarm_ns_ = kNever;               // some thread will wake by then
  std::exception_ptr thrown_;
};

}  // namespace

RingsMade play_batch(std::span<const Step> batch, bool is_last, const PlaySettings& settings,
                     Transfers& run, const Rings& rings) {
  const auto play = [&](StepOrder&& order) {
    return Dispatcher(order, settings, run, rings).play(is_last);
  };
  return settings.program ? play(ProgramOrder(batch, *settings.program, settings.timed))
                          : play(FixedOrder(batch, settings.queue_depth, settings.timed));
}

}  // namespace postcache
