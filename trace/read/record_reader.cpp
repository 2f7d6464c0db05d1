#include "trace/read/record_reader.h"

#include "base/format.h"

namespace postcache {

RecordReader::RecordReader(std::unique_ptr<Input> input, const ReadOptions& options,
                           size_t record_bytes)
    : FormatReader(input->name(), options),
      input_(std::move(input)),
      record_bytes_(record_bytes),
      block_(4 * kBatch * record_bytes) {}

void RecordReader::refuse_record(const char* record, std::string_view fault) {
  const uint64_t number = records_before_ + (record - block_.data()) / record_bytes_ + 1;
  bad_record(fmt::format("record {}", number), fault);
}

std::string_view RecordReader::take_records(size_t most) {
  if (unread_.empty()) read_block();
  const std::string_view records = unread_.substr(0, most * record_bytes_);
  unread_.remove_prefix(records.size());
  return records;
}

void RecordReader::read_block() {
  records_before_ += block_records_;
  size_t size = 0;
  if (stray_bytes_ == 0) {
    size = input_->read(block_);
    stray_bytes_ = size % record_bytes_;
  }
  block_records_ = size / record_bytes_;
  unread_ = {block_.data(), block_records_ * record_bytes_};
  if (unread_.empty() && stray_bytes_ > 0) {
    refuse_record(block_.data(),
                  fmt::format("the file is cut off after {} of the record's {} bytes",
                              std::exchange(stray_bytes_, 0), record_bytes_));
  }
}

}  // namespace postcache
