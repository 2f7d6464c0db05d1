#pragma once

#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "device/device_costs.h"
#include "replay/options.h"
#include "replay/step_reader.h"

namespace postcache {

// The replay that a prediction is of.
struct PredictedReplay {
  unsigned queue_depth = 1;
  StepShape shape;
  bool read_only = false;
  bool discard = false;  // a discard waits for all before it, and itself takes no time
  bool timed = false;
};

// Works out how long the player would take over a stream, under the player's rules of order, from
// a device's costs alone. It keeps only the requests that could be in flight.
class Predictor {
 public:
  Predictor(const DeviceCosts& costs, const PredictedReplay& replay);

  // A write needs costs that have writes.
  void take(std::span<const Request> requests);
  // Ends the stream, and gives its seconds.
  double finish();

 private:
  struct Price {
    unsigned depth = 1;
    Polyline pace;
    double switch_cost = 0;
  };
  // At depths 1, 2, 4 and so on, and last at the replay's.
  using Prices = std::vector<Price>;
  struct InFlight {
    Request pages;
    double done = 0;
  };

  void take_one(const Request& request);
  void send_held();
  void send(const Request& request);
  double added_time(const Prices& prices, const Request& request) const;
  void wait_for_time(const Request& request);
  void wait_for_overlaps(const Request& pages);
  AccessPattern pattern_of(const Request& request) const;
  void drain(bool flush);

  PredictedReplay replay_;
  std::array<std::array<Prices, 3>, 2> prices_;  // by Op and AccessPattern
  Polyline flush_;

  std::optional<Request> held_;                     // it may yet be merged with the next
  std::array<std::optional<Request>, 2> previous_;  // by Op
  std::deque<InFlight> in_flight_;  // those not done by ready_; the last `depth` at most
  std::optional<Op> last_op_;
  std::optional<uint64_t> start_ns_;
  uint64_t unflushed_ = 0;
  double ready_ = 0;  // nothing more is submitted before this
  double done_ = 0;   // when all that was submitted is complete
};

}  // namespace postcache
