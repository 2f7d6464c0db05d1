#pragma once

// A requests chunk before compression. Each field is a column, cut into planes of one byte per
// request: bytes of like meaning lie together, which compresses well and decodes without branches.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "trace/context.h"
#include "trace/pct/layout.h"

namespace postcache::pct {

// REQUIRES: `version` is one that this release reads.
constexpr size_t column_count(uint32_t version) {
  return version == kPlainVersion ? 6 : version == kFirstContextVersion ? 10 : 12;
}
// A payload is each column's shift and number of planes, then all the planes.
constexpr size_t column_header_bytes(uint32_t version) { return 2 * column_count(version); }

// Guesses a request's origin from the earlier requests of its chunk. Only the error is stored.
class OriginGuesser {
 public:
  Origin guess(const Request& request) const;
  void learn(const Request& request, const Origin& origin);

 private:
  // A displacement is an offset in a file less that on the device. It is the same throughout an
  // extent.
  struct OfFile {
    uint64_t displacement = 0;
    OpenFileId open_file = kNoOpenFile;
  };
  struct OfRegion {
    uint64_t displacement = 0;
    FileId file = kNoFile;
  };
  static constexpr size_t kFiles = 256;
  static constexpr size_t kRegions = 4096;
  static size_t region_of(const Request& request) {
    return (request.offset.count >> 22) % kRegions;
  }

  std::vector<OfFile> files_ = std::vector<OfFile>(kFiles);
  std::vector<OfRegion> regions_ = std::vector<OfRegion>(kRegions);
  ThreadId thread_ = kNoThread;
};

class ColumnEncoder {
 public:
  ColumnEncoder(size_t capacity, bool with_origins);

  // Takes as many of `requests` as fit, and returns how many. Without `origins`, theirs are empty.
  size_t add(std::span<const Request> requests, std::span<const Origin> origins = {});
  // That of the payloads which it makes.
  uint32_t version() const { return version_; }
  bool with_origins() const { return version_ != kPlainVersion; }
  size_t size() const { return size_; }
  bool full() const { return size_ == capacity_; }

  // The payload of the requests added since the last call, valid until the next.
  std::string_view take();

 private:
  // Most columns have one value throughout, and then it is kept only once.
  struct Values {
    std::vector<uint64_t> values;
    bool is_constant = true;
    uint64_t bits = 0;  // those set in any value
  };

  template <class ValueOf>
  void append(size_t column, size_t count, bool varies, const ValueOf& value_of);
  void add_requests(std::span<const Request> requests, const Request& varying);
  void add_origins(std::span<const Request> requests, std::span<const Origin> origins,
                   bool has_files);

  size_t capacity_;
  uint32_t version_;
  size_t size_ = 0;
  uint64_t previous_time_ = 0;
  uint64_t previous_end_ = 0;
  OriginGuesser guesser_;
  std::vector<Values> columns_;
  std::string payload_;
};

// Fills all of `requests`. Returns false if `payload` is not that many valid requests.
// REQUIRES: `origins` is empty in version 1, and else as long as `requests`.
bool decode_columns(std::string_view payload, uint32_t version, std::span<Request> requests,
                    std::span<Origin> origins);

}  // namespace postcache::pct
