#pragma once

#include <cstring>
#include <memory>
#include <vector>

#include "trace/input.h"
#include "trace/read/format_reader.h"

namespace postcache {

// The number, little-endian, at `bytes`.
template <class Number>
Number load_number(const char* bytes) {
  Number number = 0;
  std::memcpy(&number, bytes, sizeof number);
  return number;
}

// The base of a binary format whose records all have one size.
class RecordReader : public FormatReader {
 protected:
  // `input` begins with the first record.
  RecordReader(std::unique_ptr<Input> input, const ReadOptions& options, size_t record_bytes);

  // For next(). `parse(const char* record, Request&)` returns whether the record is a request.
  template <class Parse>
  std::span<const Request> read_records(Parse parse) {
    Request* const batch = batch_.data();
    const size_t step = record_bytes_;
    size_t filled = 0;
    while (filled == 0) {
      const std::string_view records = take_records(kBatch);
      if (records.empty()) break;
      for (const char* record = records.begin(); record != records.end(); record += step) {
        if (parse(record, batch[filled])) ++filled;
      }
    }
    return std::span(batch_).first(filled);
  }

  // The bytes of the next records, at most that many; none at the end.
  std::string_view take_records(size_t most);
  size_t record_bytes() const { return record_bytes_; }

  // REQUIRES: `record` is the one that `parse` was given.
  void refuse_record(const char* record, std::string_view fault);
  // Those of the blocks that have been used up, and so all of them at the end.
  uint64_t records_read() const { return records_before_; }

 private:
  void read_block();

  std::unique_ptr<Input> input_;
  size_t record_bytes_;
  std::vector<char> block_;
  std::string_view unread_;
  size_t block_records_ = 0;
  size_t stray_bytes_ = 0;
  uint64_t records_before_ = 0;
  std::vector<Request> batch_ = std::vector<Request>(kBatch);
};

}  // namespace postcache
