#include "simulate/result.h"

namespace postcache {
namespace {

std::optional<double> rate(uint64_t part, uint64_t whole) {
  if (whole == 0) return std::nullopt;
  return static_cast<double>(part) / static_cast<double>(whole);
}

}  // namespace

std::optional<double> SimulationResult::hit_rate() const { return rate(hits(), trace.references); }

std::optional<double> SimulationResult::hit_rate_without_first() const {
  if (cache.readahead_reads > 0 || cache.misses < trace.first_references) return std::nullopt;
  return rate(hits(), trace.references - trace.first_references);
}

}  // namespace postcache
