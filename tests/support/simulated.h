#pragma once

// For tests that link the simulate library.

#include <string>

#include "simulate/simulation.h"
#include "simulate/stream/decoded_trace.h"
#include "simulate/stream/decoder.h"
#include "tests/support/traces.h"

namespace postcache::test {

struct Simulated {
  TraceCounts trace;
  CacheCounts counts;
  Requests output;
  std::vector<Origin> origins;  // none for a stream that goes page by page
};

// Runs one policy over a trace on this thread. By default the output shows each page on its own.
inline Simulated simulate_trace(TraceReader& reader, const PolicyChoice& policy, uint64_t capacity,
                                const CacheModel& model = {}, uint64_t seed = 0,
                                bool page_by_page = true, SimulationObserver* observer = nullptr) {
  struct Collector : TraceWriter {
    Requests all;
    std::vector<Origin> origins;
    void write_with_context(std::span<const Request> some, const Context& context) override {
      write(some);
      origins.insert(origins.end(), context.origins.begin(), context.origins.end());
    }
    void write(std::span<const Request> some) override {
      all.insert(all.end(), some.begin(), some.end());
    }
    void finish(const TraceInfo& /*info*/) override {}
  } output;

  Decoder decoder(reader, {.model = model, .keep_times = true, .keep_callers = !page_by_page});
  DecodedTrace decoded(Bytes{1 << 30});
  Block block;
  while (decoder.next(block)) decoded.consume(block);
  const Future future(decoded, decoder.addresses().last_page(), Bytes{1 << 30});
  Simulation simulation(policy, Pages{capacity},
                        {model, &decoder.addresses(), &future, seed, nullptr, page_by_page},
                        &output);
  if (observer != nullptr) simulation.observe(*observer);
  for (size_t i = 0; i < decoded.blocks(); ++i) simulation.consume(decoded.read(i, block));
  const CacheCounts counts = simulation.finish(decoder.last_time_ns());
  return {decoder.counts(), counts, std::move(output.all), std::move(output.origins)};
}

inline Simulated simulate_requests(const Requests& requests, const PolicyChoice& policy,
                                   uint64_t capacity, const CacheModel& model = {},
                                   uint64_t seed = 0) {
  MemoryReader reader(requests);
  return simulate_trace(reader, policy, capacity, model, seed);
}

inline Simulated simulate_requests(const Requests& requests, const std::string& policy,
                                   uint64_t capacity, const CacheModel& model = {},
                                   uint64_t seed = 0) {
  return simulate_requests(requests, parse_policies(policy).front(), capacity, model, seed);
}

}  // namespace postcache::test
