#pragma once

// What a study must know of its target: which one it is, and how much it has been written.

#include "base/json.h"
#include "compare/comparison.h"
#include "replay/wear.h"

namespace postcache {

// A target that passed the guard, and has been let go again.
struct StudyTarget {
  // Throws Error if it is refused, or cannot take one of `replays`.
  StudyTarget(const TargetOptions& options, const std::vector<std::string>& inputs,
              const std::vector<ReplayOptions>& replays);

  TargetFacts facts;
  std::optional<Bytes> window;  // unless it is made as large as needed
  std::string drive;            // the same for all targets on one drive
  std::string conditions;       // times taken under different ones do not go together
};

std::string host_name();

// From simulate's rows, and so without the post-cache traces that replay's own estimate needs. It
// takes every page that might be read to need writing first.
WearEstimate estimate_wear_from_counts(const Json& rows, const ComparisonOptions& options,
                                       std::optional<Bytes> window);

// The bytes that the replays into one folder have written to one drive. For one process at a time.
class WearLedger {
 public:
  WearLedger(const std::string& out_dir, std::string drive);

  Bytes written() const { return written_; }
  void record(Bytes written);

 private:
  std::string drive_;
  std::string path_;
  Bytes written_;
};

}  // namespace postcache
