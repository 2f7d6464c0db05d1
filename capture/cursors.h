#pragma once

#include <cstdint>
#include <vector>

namespace postcache {

// Where the calls on one file were, for those that name no offset: read(), write() and appends.
//
// The kernel shows only where their cursor (a descriptor's position, or the file's end) stands as
// they return, by when another thread's call may have moved it on. But between two seeks a cursor
// passes each byte once. So a call is given the last bytes before the cursor that no other has had.
// Those are its own unless calls raced, and then the racers have each of their bytes once in all.
class Cursors {
 public:
  struct Range {
    uint64_t start;
    uint64_t end;

    bool operator==(const Range&) const = default;
  };

  // `name` is as in pc_event, and `seen` has the call's length and ends at the cursor. Replaces
  // `ranges` with the call's bytes, in order.
  void claim(uint64_t name, Range seen, std::vector<Range>& ranges);
  // The file has been cut, so appends will pass the same bytes again.
  void forget_end();

 private:
  struct Cursor {
    uint64_t name = 0;
    uint64_t end = 0;         // the furthest that it was seen
    std::vector<Range> gaps;  // before `end`, what no call has had; in order

    bool claim(Range seen, std::vector<Range>& ranges);
  };

  Cursor& find(uint64_t name);

  std::vector<Cursor> recent_;  // the latest used is last
};

}  // namespace postcache
