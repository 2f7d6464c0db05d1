#include <unistd.h>

#include "base/temporary_file.h"
#include "trace/pages/page_index.h"
#include "trace/pages/page_keys.h"
#include "trace/writers/formats.h"

namespace postcache {
namespace {

// libCacheSim's binary format. A record tells of the future, so the records wait in a temporary
// file, where a backward pass completes them.
class OracleGeneralWriter final : public TraceWriter {
 public:
  OracleGeneralWriter(OutputFile file, Bytes page_size)
      : file_(std::move(file)), page_size_(page_size) {
    block_.reserve(kBlockRecords);
  }

  void write(std::span<const Request> requests) override {
    for (const Request& request : requests) {
      const auto direction = omissions_.keep_transfer(request, page_size_);
      if (!direction) continue;
      omissions_.count(Omissions::writes, direction == Direction::write);
      const auto seconds = static_cast<uint32_t>(
          std::min<uint64_t>(clock_.elapsed_ns(request, omissions_) / 1'000'000'000, UINT32_MAX));
      const PageKeys pages(request, page_size_);
      for (uint64_t i = 0; i < pages.count; ++i) {
        block_.push_back({seconds, pages.first + i, static_cast<uint32_t>(page_size_.count), 0});
        if (block_.size() == kBlockRecords) spill();
      }
    }
  }

  void finish(const TraceInfo& info) override {
    spill();
    const uint64_t blocks = (records_ + kBlockRecords - 1) / kBlockRecords;
    for (uint64_t number = blocks; number-- > 0;) {
      load(number);
      link_to_next_accesses(number);
      seek(number);
      write_fully(waiting_.fd, block_bytes(), waiting_.name);
    }
    for (uint64_t number = 0; number < blocks; ++number) {
      load(number);
      file_.write(block_bytes());
    }
    file_.commit();
    omissions_.report(file_.path(), info);
  }

 private:
  struct [[gnu::packed]] Record {
    uint32_t seconds;
    PageAddress id;
    uint32_t size;
    int64_t next_access;  // the number, from 1, of the next record with this id; -1 if none
  };
  static_assert(sizeof(Record) == 24 && std::endian::native == std::endian::little);
  static constexpr size_t kBlockRecords = 1 << 14;

  std::string_view block_bytes() const {
    return {reinterpret_cast<const char*>(block_.data()), block_.size() * sizeof(Record)};
  }
  void spill() {
    write_fully(waiting_.fd, block_bytes(), waiting_.name);
    records_ += block_.size();
    block_.clear();
  }
  void seek(uint64_t number) const {
    const auto offset = static_cast<off_t>(number * kBlockRecords * sizeof(Record));
    if (lseek(waiting_.fd.get(), offset, SEEK_SET) < 0) fail_errno("cannot read {}", waiting_.name);
  }
  void load(uint64_t number) {
    block_.resize(std::min<uint64_t>(kBlockRecords, records_ - number * kBlockRecords));
    seek(number);
    const std::span bytes(reinterpret_cast<char*>(block_.data()), block_bytes().size());
    if (read_fully(waiting_.fd, bytes, waiting_.name) != bytes.size()) {
      fail("cannot read {}: the file was cut short", waiting_.name);
    }
  }

  // Every later block must have been linked.
  void link_to_next_accesses(uint64_t number) {
    constexpr size_t kAhead = 16;
    index_.reserve_more(block_.size());
    std::vector<PageId> pages(block_.size());
    for (size_t i = block_.size(); i-- > 0;) {
      if (i >= kAhead) index_.prefetch(block_[i - kAhead].id);
      pages[i] = index_.reference(block_[i].id);
    }
    next_access_.resize(size_t{addresses_.last_page()} + 1, -1);
    for (size_t i = block_.size(); i-- > 0;) {
      if (i >= kAhead) prefetch_line(&next_access_[pages[i - kAhead]]);
      block_[i].next_access = next_access_[pages[i]];
      next_access_[pages[i]] = static_cast<int64_t>(number * kBlockRecords + i + 1);
    }
  }

  OutputFile file_;
  Bytes page_size_;
  TemporaryFile waiting_{"the unfinished records"};
  uint64_t records_ = 0;  // in waiting_
  std::vector<Record> block_;
  AddressTable addresses_;
  PageIndex index_{addresses_};
  std::vector<int64_t> next_access_;  // by PageId
  RelativeClock clock_;
  Omissions omissions_;
};

}  // namespace

std::unique_ptr<TraceWriter> make_oracle_general_writer(OutputFile file,
                                                        const WriteOptions& options) {
  return std::make_unique<OracleGeneralWriter>(std::move(file), options.page_size);
}

}  // namespace postcache
