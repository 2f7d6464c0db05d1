#pragma once

#include <csignal>

namespace postcache {

// While one lives, the first SIGINT, SIGTERM or SIGHUP only asks the player to stop. Another SIGINT
// or SIGTERM, over a second later, ends the process. A SIGHUP that is ignored, as under nohup,
// stays ignored. At most one lives at a time.
class InterruptScope {
 public:
  InterruptScope();
  ~InterruptScope();
  InterruptScope(const InterruptScope&) = delete;
  InterruptScope& operator=(const InterruptScope&) = delete;

  // False when none lives.
  static bool requested();

 private:
  struct sigaction old_interrupt_ {};
  struct sigaction old_terminate_ {};
  struct sigaction old_hangup_ {};
};

}  // namespace postcache
