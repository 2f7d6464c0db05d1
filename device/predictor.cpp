#include "device/predictor.h"

#include <algorithm>
#include <utility>

namespace postcache {
namespace {

Request widened_to(Request request, Bytes unit) {
  const Bytes end = round_up(request.end(), unit);
  request.offset = round_down(request.offset, unit);
  request.length = end - request.offset;
  return request;
}

}  // namespace

Predictor::Predictor(const DeviceCosts& costs, const PredictedReplay& replay)
    : replay_(replay), flush_(costs.flush()) {
  for (const TrialOp op : {TrialOp::read, TrialOp::write}) {
    if (op == TrialOp::write && !costs.has_writes()) break;
    auto& prices = prices_[static_cast<size_t>(op)];
    for (size_t i = 0; i < prices.size(); ++i) {
      const auto pattern = static_cast<AccessPattern>(i);
      for (unsigned rung = 1; rung < 2 * replay.queue_depth; rung *= 2) {
        const unsigned depth = std::min(rung, replay.queue_depth);
        prices[i].push_back(
            {depth, costs.pace(op, pattern, depth), costs.switch_cost(pattern, depth)});
      }
    }
  }
}

void Predictor::take(std::span<const Request> requests) {
  for (const Request& request : requests) take_one(request);
}

// StepReader does the same to a stored trace, and a test holds the two together.
void Predictor::take_one(const Request& request) {
  if (request.op != Op::sync &&
      (request.length.count == 0 || (request.op == Op::write && replay_.read_only) ||
       (request.op == Op::discard && !replay_.discard))) {
    return;
  }
  if (!start_ns_) start_ns_ = request.time_ns;
  if (!request.moves_data()) {
    send_held();
    wait_for_time(request);
    return drain(request.op == Op::sync && !request.has(flag::kNoFlush) && !replay_.read_only);
  }
  const StepShape& shape = replay_.shape;
  Request step = widened_to(request, shape.sector_size);
  if (shape.merge && held_ && held_->op == step.op && held_->device == step.device &&
      held_->end() == step.offset && held_->length + step.length <= shape.longest) {
    held_->length += step.length;
    held_->time_ns = step.time_ns;
    return;
  }
  send_held();
  for (; step.length > shape.longest; step.length -= shape.longest) {
    Request piece = step;
    piece.length = shape.longest;
    send(piece);
    step.offset += shape.longest;
  }
  held_ = step;
}

double Predictor::finish() {
  send_held();
  drain(unflushed_ != 0);
  return done_;
}

void Predictor::send_held() {
  if (const auto held = std::exchange(held_, std::nullopt)) send(*held);
}

// A request completes after the one before it, and never sooner than its latency after it could be
// submitted.
void Predictor::send(const Request& request) {
  const auto op = static_cast<size_t>(request.op);
  const Prices& prices = prices_[op][static_cast<size_t>(pattern_of(request))];
  const Request pages = widened_to(request, kDefaultPageSize);
  wait_for_time(request);
  wait_for_overlaps(pages);
  while (!in_flight_.empty() && in_flight_.front().done <= ready_) in_flight_.pop_front();
  const double latency = prices.front().pace.at(static_cast<double>(request.length.count));
  done_ = std::max(done_ + std::max(added_time(prices, request), 0.0), ready_ + latency);

  in_flight_.push_back({pages, done_});
  if (in_flight_.size() > replay_.queue_depth) in_flight_.pop_front();
  previous_[op] = request;
  last_op_ = request.op;
  if (request.op == Op::write) ++unflushed_;
}

// With a full queue that is its pace, which includes the wait for a free slot. While the queue
// fills, n requests take n times the pace at depth n, and each adds its share of the rise.
double Predictor::added_time(const Prices& prices, const Request& request) const {
  const bool switches = last_op_.value_or(request.op) != request.op;
  const auto pace = [&](const Price& price) {
    return price.pace.at(static_cast<double>(request.length.count)) +
           (switches ? price.switch_cost : 0);
  };
  const auto above = std::ranges::upper_bound(prices, in_flight_.size(), {}, &Price::depth);
  if (above == prices.end()) return pace(prices.back());
  if (above == prices.begin()) return pace(*above);
  const Price& below = *std::prev(above);
  return (above->depth * pace(*above) - below.depth * pace(below)) / (above->depth - below.depth);
}

void Predictor::wait_for_time(const Request& request) {
  const uint64_t start_ns = start_ns_.value_or(0);
  if (!replay_.timed || request.time_ns < start_ns) return;
  ready_ = std::max(ready_, static_cast<double>(request.time_ns - start_ns) / 1e9);
}

void Predictor::wait_for_overlaps(const Request& pages) {
  if (pages.op == Op::read && unflushed_ == 0) return;
  // The oldest of a full queue has had to make room already.
  const bool is_full = in_flight_.size() == replay_.queue_depth;
  for (auto next = in_flight_.begin() + (is_full ? 1 : 0); next != in_flight_.end(); ++next) {
    const auto& [other, done] = *next;
    if (std::max(other.offset, pages.offset) < std::min(other.end(), pages.end()) &&
        other.device == pages.device && (other.op == Op::write || pages.op == Op::write)) {
      ready_ = std::max(ready_, done);
    }
  }
}

AccessPattern Predictor::pattern_of(const Request& request) const {
  const std::optional<Request>& previous = previous_[static_cast<size_t>(request.op)];
  if (!previous || previous->device != request.device) return AccessPattern::random;
  const Bytes end = previous->end();
  const Bytes distance = std::max(end, request.offset) - std::min(end, request.offset);
  if (distance.count == 0) return AccessPattern::sequential;
  return distance <= kClusterReach ? AccessPattern::clustered : AccessPattern::random;
}

void Predictor::drain(bool flush) {
  done_ = std::max(done_, ready_);
  if (flush) done_ += flush_.at(static_cast<double>(std::exchange(unflushed_, 0)));
  ready_ = done_;
  in_flight_.clear();
  last_op_.reset();
}

}  // namespace postcache
