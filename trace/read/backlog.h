#pragma once

#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "trace/context.h"

namespace postcache {

// What a part of a trace that is left out has to tell the part after it: the state in which it
// leaves the devices, threads and files.
class Backlog {
 public:
  // These take what is left out, in the trace's order.
  void miss(const Request& request, const Origin& origin);
  void miss(const Annotation& annotation);

  // These take the rest, so that the files' sizes stay known.
  void follow(const Request& request, const Origin& origin) { grow(request, origin); }
  void follow(const Annotation& annotation);

  // Adds annotations, at `position`, that say all that was missed since the last call.
  void hand_over(uint32_t position, std::vector<Annotation>& annotations);

 private:
  // By file and offset in it. They do not overlap.
  using Extents = std::map<std::pair<FileId, Bytes>, Annotation::Extent>;

  // Returns whether the request made its file longer.
  bool grow(const Request& request, const Origin& origin);
  void place(Annotation::Extent extent);
  void discard(const Request& request, const Origin& origin);
  // Returns the first extent after the gap that it makes.
  Extents::iterator cut_out(FileId file, Bytes from, Bytes to);
  Extents::iterator first_ending_after(FileId file, Bytes file_offset);

  std::unordered_map<FileId, Annotation::FileSize> sizes_;
  std::vector<Annotation> missed_;  // but for extents, which later requests can change
  std::set<FileId> grown_;          // by a missed write, since their last size was told
  Extents extents_;
  uint64_t time_ns_ = 0;  // of the last thing missed
};

// Whether it acts once on the pages of its range, and says nothing of later requests.
bool is_one_off(const Annotation& annotation);

}  // namespace postcache
