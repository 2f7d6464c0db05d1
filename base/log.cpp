#include "base/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdio>

#include "base/clock.h"
#include "base/quiet_scope.h"

namespace postcache {
namespace {

std::atomic<bool> progress_on_screen{false};
std::atomic<LogLevel> lowest_level_shown{LogLevel::info};

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("postcache", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    made.set_pattern("%n: %^%l%$: %v");
    return made;
  }();
  return instance;
}

spdlog::level::level_enum to_spdlog(LogLevel level) {
  if (level == LogLevel::info) return spdlog::level::info;
  return level == LogLevel::warning ? spdlog::level::warn : spdlog::level::err;
}

void erase_progress() {
  if (progress_on_screen.exchange(false)) std::fputs("\r\033[K", stderr);
}

}  // namespace

void log_message(LogLevel level, std::string_view text) {
  if (level < lowest_level_shown) return;
  erase_progress();
  logger().log(to_spdlog(level), spdlog::string_view_t(text.data(), text.size()));
}

void set_log_level(LogLevel lowest_shown) { lowest_level_shown = lowest_shown; }

QuietScope::QuietScope() : before_(lowest_level_shown.exchange(LogLevel::error)) {}

Progress::Progress() : next_draw_(monotonic_seconds() + 0.5) {}

Progress::~Progress() { erase_progress(); }

void Progress::show(std::string_view text, double share_done) {
  const double now = monotonic_seconds();
  if (now < next_draw_) return;
  next_draw_ = now + 0.1;
  if (isatty(STDERR_FILENO) == 0 || lowest_level_shown > LogLevel::info) return;

  std::string bar;
  if (share_done >= 0) {
    const auto filled = static_cast<size_t>(std::min(share_done, 1.0) * 20);
    bar = fmt::format("[{:<20}] ", std::string(filled, '#'));
  }
  // Unlike fmt::print, this does not throw if the terminal has just gone.
  std::fputs(fmt::format("\r\033[K{}{}", bar, text.substr(0, 78 - bar.size())).c_str(), stderr);
  progress_on_screen = true;
}

}  // namespace postcache
