#pragma once

// A deliberately naive model of the whole engine, written from docs/simulate.md and docs/models.md.
// It drives the naive model of any policy, and includes none of the product.

#include <string>
#include <vector>

#include "tests/policies/model.h"

namespace postcache::model {

// A request of a trace, on either side of the cache.
struct Io {
  Step::Kind kind;
  int64_t time = 0;
  int64_t offset = 0;  // in bytes, as is the length
  int64_t length = 0;
  int64_t file = 0;
  int64_t device = 0;
  bool direct = false;
  bool metadata = false;
  bool no_flush = false;

  // The rest is for a trace with context. There `offset` is in the file, and place_of() gives its
  // place. An Io that has a note is no request.
  enum Note { none, extent, hole, close, normal, random, sequential, will_need, dont_need };
  Note note = none;
  int64_t open_file = 0;
  bool mapped = false;
  bool code = false;
  bool operator==(const Io&) const = default;
};
using Ios = std::vector<Io>;

// Files lie in extents of this many pages, which have changed places in pairs.
inline constexpr int64_t kExtentPages = 10;
inline constexpr int64_t kPagesForAFile = 10'000;
inline Page place_of(int64_t file, int64_t index) {
  return file * kPagesForAFile + (index / kExtentPages ^ 1) * kExtentPages + index % kExtentPages;
}

struct EngineFlags {
  int64_t page_size = 4096;
  bool ignore_syncs = false;
  bool ignore_discards = false;
  bool ignore_direct = false;
  bool read_before_write = false;
  int64_t readahead_pages = 0;
  int64_t dirty_age = 0;
  int64_t dirty_percent = 100;
  int64_t write_batch = 1;
  bool advice = false;

  // What the trace's context says of the machine.
  bool has_context = false;
  int64_t release = 1;  // of Linux 6
  int64_t request_pages = 0;
  int64_t folio_order = 0;
};

struct EngineOutcome {
  Ios output;
  std::map<std::string, int64_t> counts;  // by the keys of `simulate --json`
};

// REQUIRES: the trace is short enough for readahead to foresee all of it.
EngineOutcome run_engine(const Ios& trace, const EngineFlags& flags, Model& cache);

}  // namespace postcache::model
