// libCacheSim's binary formats. A record is one access to the page that has its object's id.

#include "base/error.h"
#include "base/text.h"
#include "trace/formats/format.h"
#include "trace/pages/page_id.h"
#include "trace/read/record_reader.h"

namespace postcache {
namespace {

// Every record begins with a u32 time in seconds and a u64 id. One of oracle-general goes on with a
// u32 size and an i64 next use: the number of the object's next record, or -1 or INT64_MAX.
constexpr size_t kOracleGeneralBytes = 24;

class ObjectReader : public RecordReader {
 public:
  ObjectReader(std::unique_ptr<Input> input, const ReadOptions& options,
               size_t record_bytes = kOracleGeneralBytes)
      : RecordReader(std::move(input), options, record_bytes) {}

  std::span<const Request> next() override {
    return read_objects([](const char* /*record*/) { return Op::read; });
  }
  uint8_t possible_flags() const override { return 0; }

  size_t next_page_reads(Bytes page_size, PageReads& reads) override {
    // Only these records have no op. With larger pages, an id may be one to refuse.
    if (record_bytes() != kOracleGeneralBytes || page_size != options().page_size ||
        kMaxOffset / page_size < kPagesPerDevice) {
      return 0;
    }
    const std::span<uint64_t> addresses = reads.addresses;
    const std::string_view records = take_records(addresses.size());
    const size_t count = records.size() / kOracleGeneralBytes;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i) addresses[i] = id_of(&records[i * kOracleGeneralBytes]);
    const std::span<uint64_t> times = reads.times_ns.first(std::min(count, reads.times_ns.size()));
#pragma GCC unroll 4
    for (size_t i = 0; i < times.size(); ++i) {
      times[i] = time_of(&records[i * kOracleGeneralBytes]);
    }
    if (count > 0) reads.last_time_ns = time_of(records.end() - kOracleGeneralBytes);
    return count;
  }

 protected:
  template <class OpOf>
  std::span<const Request> read_objects(OpOf op_of) {
    const Bytes page_size = options().page_size;
    const uint64_t page_limit = kMaxOffset / page_size;
    return read_records([=, this](const char* record, Request& request) {
      // An id has more bits than an offset, so its top ones choose a device.
      const PageAddress id = id_of(record);
      const uint64_t page = number_of(id);
      if (page >= page_limit) [[unlikely]] {
        refuse_id(record, id);
        return false;
      }
      request = {.time_ns = time_of(record),
                 .offset = page_size * page,
                 .length = page_size,
                 .device = device_of(id),
                 .op = op_of(record)};
      return true;
    });
  }

 private:
  static uint64_t time_of(const char* record) {
    return load_number<uint32_t>(record) * 1'000'000'000ULL;
  }
  static uint64_t id_of(const char* record) { return load_number<uint64_t>(record + 4); }

  void refuse_id(const char* record, uint64_t id) {
    refuse_record(
        record,
        fmt::format("the id {} lies beyond 2^60 bytes unless --page-size is 4096 or less", id));
  }
};

// The format has no mark. But a next use is a count of records or stands for "never", and other
// data is seldom so in every record.
bool has_next_uses(std::string_view start) {
  bool any_set = false;
  for (size_t end = kOracleGeneralBytes; end <= start.size(); end += kOracleGeneralBytes) {
    const auto next_use = load_number<int64_t>(&start[end - sizeof(int64_t)]);
    if (next_use < -2 || (next_use > int64_t{1} << 44 && next_use != INT64_MAX)) return false;
    any_set = any_set || next_use != 0;
  }
  return any_set;
}

bool has_lcs_mark(std::string_view start) {
  return start.size() >= 8 && load_number<uint64_t>(start.data()) == 0x123456789abcdef0;
}

struct LcsHeader {
  uint64_t version;
  uint64_t records;  // 0 if the writer did not count them
};

class LcsReader final : public ObjectReader {
 public:
  // By version, from 1. Those from 4 on add features to the record of 3.
  static constexpr size_t kRecordBytes[] = {kOracleGeneralBytes, 28, 36, 40, 44, 52, 68, 100};

  LcsReader(std::unique_ptr<Input> input, const ReadOptions& options, const LcsHeader& header)
      : ObjectReader(std::move(input), options, kRecordBytes[header.version - 1]),
        header_(header) {}

  std::span<const Request> next() override {
    // The op follows the size, which has 32 bits in version 2 and 64 later.
    const size_t op_at = header_.version == 2 ? 16 : 20;
    const std::span<const Request> batch =
        header_.version == 1
            ? ObjectReader::next()
            : read_objects([op_at](const char* record) { return op_of(record[op_at]); });
    if (batch.empty() && records_read() < header_.records) {
      warn(fmt::format("it has {} records and its header says {}, so it may be cut off",
                       format_count(records_read()),
                       format_count(std::exchange(header_.records, 0))));
    }
    return batch;
  }

 private:
  // 0 is none; 1, 2 and 12 are get, gets and read; 9 is delete. The others up to 14 change the
  // object, as set and write do.
  static Op op_of(char byte) {
    const auto code = static_cast<unsigned char>(byte);
    if (code == 9) return Op::discard;
    return code >= 3 && code <= 14 && code != 12 ? Op::write : Op::read;
  }

  LcsHeader header_;
};

std::unique_ptr<FormatReader> open_lcs(std::unique_ptr<Input> input, const ReadOptions& options) {
  // The mark, the version, the statistics' version, the number of records, ..., the mark again.
  std::string bytes(8192, '\0');
  const size_t size = input->read(bytes);
  if (!has_lcs_mark(bytes))
    fail("{} lacks the mark of an lcs file; leave out --format", input->name());
  if (size < bytes.size() || !has_lcs_mark(std::string_view(bytes).substr(size - 8))) {
    fail(
        "{} is cut off or damaged: its lcs header does not end at byte 8192; copy or convert it "
        "again",
        input->name());
  }
  const LcsHeader header{load_number<uint64_t>(&bytes[8]), load_number<uint64_t>(&bytes[24])};
  if (header.version < 1 || header.version > std::size(LcsReader::kRecordBytes)) {
    fail("{} is an lcs file of version {}, and only 1 to 8 can be read", input->name(),
         header.version);
  }
  return std::make_unique<LcsReader>(std::move(input), options, header);
}

}  // namespace

extern const Format kOracleGeneralFormat = {
    .name = "oracle-general",
    .open = open_reader<ObjectReader>,
    .reading = "24-byte records, each a read of the page that has its id",
    .recognizes = has_next_uses,
};

extern const Format kLcsFormat = {
    .name = "lcs",
    .open = open_lcs,
    .reading = "libCacheSim's records, each an access to the page that has its id",
    .recognizes = has_lcs_mark,
};

}  // namespace postcache
