#pragma once

#include <memory>
#include <optional>

#include "simulate/drive/flash.h"
#include "simulate/drive/stream_meter.h"
#include "simulate/explainer.h"
#include "simulate/simulation.h"
#include "simulate/sweep.h"

namespace postcache {

// The size of the cache that stands in for `size` under sampling.
Pages sampled_size(Pages size, double sample);

// One policy at one size of a sweep, with whatever is wanted of its post-cache stream.
class SweepCell final : public BlockConsumer {
 public:
  SweepCell(const PolicyChoice& policy, Pages size, const SweepOptions& options,
            const SimulationContext& context);

  // As for a Simulation.
  void defer_output() { simulation_.defer_output(); }
  BlockConsumer* follower() override { return simulation_.follower(); }
  void consume(const Block& block) override;
  // Fills in what is the cell's own. `source` describes the whole trace.
  void finish(uint64_t time_ns, const TraceInfo& source, SimulationResult& result);

 private:
  // Hands the stream to all that want it.
  struct Outputs final : TraceWriter {
    void write(std::span<const Request> requests) override { write_with_context(requests, {}); }
    void write_with_context(std::span<const Request> requests, const Context& context) override;
    void finish(const TraceInfo& info) override { file->finish(info); }

    std::unique_ptr<TraceWriter> file;
    TraceWriter* listener = nullptr;
    std::optional<StreamMeter> meter;
    std::optional<Flash> flash;
  };

  TraceInfo emitted_info_;
  std::string emitted_path_;
  Outputs outputs_;
  Simulation simulation_;
  std::optional<Explainer> explainer_;
};

}  // namespace postcache
