#pragma once

#include <unordered_map>

#include "simulate/stream/file_layout.h"
#include "simulate/stream/file_tracker.h"
#include "simulate/structures/page_bits.h"

namespace postcache {

// For a trace whose context gives each file's size and extents, and each request's open file.
class RecordedFiles final : public FileTracker {
 public:
  using FileTracker::FileTracker;

  void grow() override;
  bool follows_every_use() const override {
    return FileTracker::follows_every_use() || !holes_.empty();
  }
  uint64_t unused_pages() const override { return unused_count_; }

  void annotate(const Annotation& annotation, Block& block) override;
  void use(const Touch& touch, std::span<const PageAddress> addresses, size_t position,
           Block& block) override;
  void pass_directly(const Touch& touch, std::span<const PageId> pages, Block& block) override;
  void discard(const Touch& touch) override;
  std::vector<Request> without_holes(const Touch& read) const override;

 private:
  struct File {
    FileLayout layout;
    Bytes size;
    DeviceId device = 0;
    uint8_t largest_order = 0;  // of its folios
  };
  // The call that the latest references belong to.
  struct Latest {
    Event::Moment began;
    Origin next_piece;     // what a further request of it would have
    std::optional<Op> op;  // unset if it can have no further request
  };

  File& file_with(FileId id);
  OpenFiles::Entry& open_file(OpenFileId id, FileId file);
  bool is_hole(PageAddress address) const;
  uint64_t index_of(const Touch& touch, PageAddress address) const {
    return touch.origin.file_offset / model_.page_size + (address - touch.range.first);
  }
  void use_in_call(const Touch& touch, std::span<const PageAddress> addresses, size_t position,
                   Block& block);
  void use_page(const Touch& touch, PageAddress address, Reference& reference, Block& block);
  void add_fault(const Touch& touch, PageAddress address, Block& block);
  bool is_isolated(const Event::Reader& reader, const File& file, uint64_t index,
                   uint64_t pages) const;
  void bring_into_reach(FileId id, uint64_t first, uint64_t end, Event::Moment at, Block& block);
  void add_extent(const Annotation::Extent& extent);
  void advise(const Annotation::Advice& advice, uint64_t time_ns, Block& block);
  std::vector<PageId> known_pages(const File& file, uint64_t first, uint64_t end) const;

  std::unordered_map<FileId, File> files_;
  std::pair<const FileId, File>* latest_file_ = nullptr;
  RangeMap holes_;  // by address
  PageSpace space_;
  PageBits<> unused_{space_};
  uint64_t unused_count_ = 0;
  Latest latest_;
};

}  // namespace postcache
