#include "replay/interrupt.h"

#include <atomic>

#include "base/signal_echo.h"

namespace postcache {
namespace {

std::atomic<bool>& stop_requested() {
  static constinit std::atomic<bool> requested{false};
  return requested;
}

void request_stop(int /*number*/) {
  stop_requested() = true;
  absorb_signal_echo();
  // The results must still be saved. A lost terminal sends SIGHUP more than once, and the signal
  // may also have ended the reader of a pipe that takes the log.
  (void)std::signal(SIGHUP, SIG_IGN);
  (void)std::signal(SIGPIPE, SIG_IGN);
}

}  // namespace

InterruptScope::InterruptScope() {
  struct sigaction action {};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  sigaction(SIGINT, &action, &old_interrupt_);
  sigaction(SIGTERM, &action, &old_terminate_);
  sigaction(SIGHUP, nullptr, &old_hangup_);
  if (old_hangup_.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);
}

InterruptScope::~InterruptScope() {
  // The echo of a stop may still be on its way.
  if (stop_requested().exchange(false)) return;
  sigaction(SIGINT, &old_interrupt_, nullptr);
  sigaction(SIGTERM, &old_terminate_, nullptr);
  sigaction(SIGHUP, &old_hangup_, nullptr);
}

bool InterruptScope::requested() { return stop_requested().load(std::memory_order_relaxed); }

}  // namespace postcache
