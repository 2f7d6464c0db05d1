#pragma once

#include <set>
#include <string>

#include "base/table.h"
#include "simulate/simulation.h"

namespace postcache {

// Feeds a simulation, and writes down what happens at each step.
class Explainer final : public BlockConsumer, private SimulationObserver {
 public:
  static constexpr uint64_t kMaxSteps = 5000;

  explicit Explainer(Simulation& simulation);
  Explainer(const Explainer&) = delete;
  Explainer& operator=(const Explainer&) = delete;

  // Throws Error once the trace has more than kMaxSteps references and events.
  void consume(const Block& block) override;
  std::string text() const;

 private:
  void used(Reference reference) override;
  void applied(const Event& event) override;
  void add_step(std::string request, std::string outcome, std::string victims);

  Simulation& simulation_;
  Table table_;
  uint64_t steps_ = 0;
  std::vector<std::pair<PageId, bool>> resident_;  // after the last step, and whether each is dirty
  std::set<char> marks_;                           // those shown so far
};

}  // namespace postcache
