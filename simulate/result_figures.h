#pragma once

// The figures of a SimulationResult, each listed once. Its JSON, the reading of that JSON, the CSV
// and simulate's table all follow from this list, so a new counter is a member of CacheCounts or
// TraceCounts and one line in result_figures.cpp.

#include <optional>
#include <span>
#include <variant>

#include "simulate/result.h"

namespace postcache {

struct ResultFigure {
  // Every result has counts. It has the other two only if they were asked for.
  enum class Part { counts, flash, stream };
  // How a table shows it. A `count_if_any` is left out where it is 0 in every row.
  enum class Style { count, count_if_any, percent, real };

  using Count = uint64_t (*)(const SimulationResult&);
  using Real = std::optional<double> (*)(const SimulationResult&, double write_cost);
  // The first alternative is a figure that has no value, such as a rate of nothing.
  using Value = std::variant<std::monostate, uint64_t, double>;

  const char* key;
  // A counter, or a function of the counters.
  std::variant<uint64_t TraceCounts::*, uint64_t CacheCounts::*, uint64_t FlashCounts::*,
               uint64_t StreamMeasures::*, Count, Real>
      source;
  const char* title = nullptr;  // of its column in simulate's table, if it has one
  Style style = Style::count;

  // REQUIRES for both: `result` has the figure's part.
  Value value(const SimulationResult& result, double write_cost) const;
  // Null unless the figure is a counter.
  uint64_t* counter_in(SimulationResult& result) const;
};

// In the order in which they are written and shown.
std::span<const ResultFigure> result_figures(ResultFigure::Part part);

// Each is nothing where the result lacks the part, or has no pages that it could be of.
std::optional<double> write_amplification(const SimulationResult& result);
std::optional<double> mean_run_pages(const SimulationResult& result);
std::optional<double> sequential_share(const SimulationResult& result);
std::optional<double> write_locality(const SimulationResult& result);

}  // namespace postcache
