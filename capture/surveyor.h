#pragma once

#include <deque>
#include <optional>

#include "capture/catalog.h"

namespace postcache {

// Asks FIEMAP where files lie and which of their parts hold no data, between the events.
class Surveyor {
 public:
  Surveyor(Catalog& catalog, LeaseCheck has_lease)
      : catalog_(catalog), opener_(std::move(has_lease)) {}

  // Plans to ask about the file from `offset` on.
  void ask(TracedFile& file, uint64_t offset);
  // Takes one short step in asking. Returns false if there was none to take.
  bool step();
  // Tells that every event before `time_ns` has been recorded.
  void caught_up(uint64_t time_ns) {
    if (!answers_.empty()) take_answers(time_ns);
  }
  // Makes the next steps write back the files that may be dirty, and ask again about all whose
  // places may be incomplete.
  void plan_write_back();

 private:
  // FIEMAP tells the state at a time that the events may not have reached.
  struct Answer {
    uint64_t time_ns;
    uint32_t file;
    std::vector<Extent> extents;
  };

  void start_query(TracedFile& file);
  void take_answers(uint64_t time_ns);
  void learn(TracedFile& file, const Extent& extent);

  Catalog& catalog_;
  FileOpener opener_;
  std::deque<uint32_t> to_ask_;  // the first is query_'s
  std::optional<ExtentQuery> query_;
  std::deque<Answer> answers_;
  bool writing_back_ = false;
};

}  // namespace postcache
