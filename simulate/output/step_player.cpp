#include "simulate/output/step_player.h"

#include <algorithm>
#include <utility>

#include "base/match.h"

namespace postcache {

void StepPlayer::play(const StreamSteps& steps, const Block& block) {
  using Steps = StreamSteps;
  pages_.grow(std::max(block.last_page, pages_.last_page()));
  std::span<const PageTransfer> transfers = steps.transfers;
  for (size_t i = 0; i < steps.steps.size(); ++i) {
    const Steps::Step& ahead = steps.steps[std::min(i + kAhead, steps.steps.size() - 1)];
    if (const auto* coming = std::get_if<Steps::Transfer>(&ahead))
      addresses_.prefetch(coming->page);
    match(
        steps.steps[i], [&](Steps::Enter step) { enter(block, step.reference); },
        [&](Steps::Transfer step) { stream_.transfer(step.page, step.cause); },
        [&](Steps::Served step) {
          play_served(transfers.first(step.count), step.origin, block);
          transfers = transfers.subspan(step.count);
        },
        [&](Steps::UsePrefetched step) { stream_.use_prefetched(step.page); },
        [&](Steps::OwnWork step) {
          stream_.begin_own_work(step.time_ns);
          call_ = kNoCall;
        },
        [&](Steps::Ending step) { stream_.begin_ending(step.time_ns); },
        [&](Steps::BeginEvent step) { begin_event(*step.event); },
        [&](Steps::EndEvent step) { end_event(*step.event); });
  }
}

void StepPlayer::end_block() {
  stream_.hand_on();
  call_ = kNoCall;
}

[[gnu::always_inline]] inline void StepPlayer::enter(const Block& block, size_t reference) {
  const Caller caller = block.caller_of(reference);
  if (std::exchange(call_, reference - caller.earlier) == reference - caller.earlier) return;
  stream_.begin_call(caller, block.time_of(reference));
}

void StepPlayer::play_served(std::span<const PageTransfer> transfers, uint32_t origin,
                             const Block& block) {
  using Cause = PostCacheStream::Cause;
  while (!transfers.empty()) {
    const uint32_t when = transfers.front().when;
    enter(block, when - origin);
    if (const size_t sent = stream_.send_lone_pages(transfers, origin, block)) {
      call_ = transfers[sent - 1].when - origin;
      transfers = transfers.subspan(sent);
      continue;
    }
    for (; !transfers.empty() && transfers.front().when == when; transfers = transfers.subspan(1)) {
      addresses_.prefetch(transfers[std::min(kAhead, transfers.size() - 1)].what.page());
      const Reference what = transfers.front().what;
      stream_.transfer(what.page(), what.is_write() ? Cause::eviction : Cause::miss);
    }
  }
}

void StepPlayer::begin_event(const Event& event) {
  if (!event.effect().is_any()) return;
  const bool follows_event = std::exchange(call_, kNoCall) == kNoCall;
  const bool is_direct = event.passed_on().value_or(Request{.op = Op::sync}).moves_data();
  // The pieces of one direct call go out together.
  if (event.caller.earlier == 0 || !follows_event || !is_direct) {
    stream_.begin_call(event.caller, event.time_ns);
  }
}

void StepPlayer::end_event(const Event& event) {
  if (const std::optional<Request> request = event.passed_on()) stream_.pass_on(*request);
  if (const auto* turn = std::get_if<Event::HandOver>(&event.what)) {
    stream_.hand_over(turn->from, turn->to);
  }
}

}  // namespace postcache
