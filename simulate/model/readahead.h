#pragma once

#include <array>
#include <bit>
#include <vector>

#include "simulate/model/page_files.h"
#include "simulate/policy.h"
#include "simulate/stream/block.h"

namespace postcache {

// Linux's readahead for read() and for page faults, from mm/readahead.c and mm/filemap.c. It is
// driven by misses and by what is cached around them, so each cache has its own.
class Readahead {
 public:
  Readahead(PageSpace& space, const Cache& cache, const PageFiles& files, Policy& policy);

  void set_reader(const Event::Reader& reader);

  // For Cache::mapping_has_advice(). REQUIRES: the call's reader has been set.
  bool has_advice(Call fault) const {
    return windows_[fault.reader()].reader.fault_pattern != ReadPattern::normal;
  }

  struct Plan {
    std::span<const PageId> ahead;  // to be read just after the call; valid until the next plan
    bool rereads = false;           // for Cache::rereading(), at the call's first page
    bool maps_around = false;       // call map_around() once those are read
  };
  // Call it before a call's references are served. REQUIRES: its reader has been set.
  Plan plan(Call call, std::span<const Reference> references) {
    if (call.kind() == Call::Kind::plain) return {};
    const PageId page = references.front().page();
    if (call.kind() != Call::Kind::read || references.size() > 1 || !cache_.resident(page) ||
        folios_[page].marked) {
      return plan_in_full(call, references);
    }
    Window& window = windows_[call.reader()];
    const bool rereads = window.ended_in(files_.index_of(page));
    window.previous_end = files_.index_of(page) + 1;
    return {.rereads = rereads};
  }

  // For a stretch of calls that are served later, with no other between them. If the call has one
  // page, and surely needs neither plan() nor missed() whatever the stretch has done to the cache,
  // this follows the call and returns true.
  void begin_stretch() { ++stretch_; }
  bool passes_over(Call call, Reference reference) {
    const PageId page = reference.page();
    if (call.pages() != 1 || std::bit_cast<uint8_t>(folios_[page]) != 0) return false;
    if (call.kind() != Call::Kind::plain) {
      if (call.kind() != Call::Kind::read) return false;
      Window& window = windows_[call.reader()];
      const uint64_t at = files_.index_of(page);
      if (window.ended_in(at) || may_open_window(window, page, at)) return false;
      window.previous_end = at + 1;
    }
    stretch_of_[page % stretch_of_.size()] = stretch_;
    return true;
  }

  void map_around();
  // The page is about to enter the cache, and not by this class. What was known of it left with it.
  void missed(PageId page) { folios_[page] = {}; }

 private:
  // struct file_ra_state. Pages are known by their index in the file.
  struct Window {
    Event::Reader reader;
    uint64_t start = 0;
    uint64_t size = 0;
    uint64_t after_mark = 0;                 // its marked page and those that follow
    uint64_t previous_end = UINT64_MAX / 2;  // of the latest read
    unsigned order = 0;                      // of its folios
    unsigned fault_misses = 0;               // mmap_miss
    bool has_read_ahead = false;

    bool ended_in(uint64_t index) const { return has_read_ahead && previous_end == index + 1; }
  };
  // What a resident page shares with the others that were read as one folio.
  struct Folio {
    uint8_t order : 4;
    bool marked : 1;   // PG_readahead: using it fetches the next window
    bool mapped : 1;   // this page alone
    bool planned : 1;  // likewise; it counts as cached while the rest of the call is planned
    bool spare : 1;    // so that a blank one is a zero byte
  };

  Plan plan_in_full(Call call, std::span<const Reference> references);
  bool plan_read();
  bool plan_fault(bool is_code, bool is_write);
  void read_around(bool is_code);
  void read_at_miss(uint64_t at, uint64_t wanted);
  void read_at_mark(uint64_t at, uint64_t wanted, unsigned order);
  void open_window(uint64_t at, uint64_t wanted);
  void read_window(uint64_t at, uint64_t largest, unsigned order);
  void fetch(uint64_t first, uint64_t end, uint64_t mark, unsigned order);
  uint64_t take_mark(uint64_t at);

  // Of a read of one page, at `at`. If this is false, read_at_miss() would fetch that page alone.
  bool may_open_window(const Window& window, PageId page, uint64_t at) const {
    const Event::Reader& reader = window.reader;
    if (reader.window_pages == 0 || reader.reads_at_random) return false;
    const uint64_t window_end = window.start + window.size;
    if (at == window_end - window.after_mark || at == window_end || at == reader.first_index ||
        at - window.previous_end <= 1) {
      return true;
    }
    const PageId before = files_.page_before(page, reader.file, at);
    return may_hold(before) && may_hold(files_.page_before(before, reader.file, at - 1));
  }
  bool may_hold(PageId page) const {
    return page != kNoPage &&
           (cache_.resident(page) || stretch_of_[page % stretch_of_.size()] == stretch_);
  }

  bool follows(ReadaheadRules rules) const { return window_->reader.rules >= rules; }
  bool is_in_call(uint64_t index) const { return index - first_ < call_.size(); }
  PageId page_at(uint64_t index) const {
    return is_in_call(index) ? call_[index - first_].page()
                             : files_.page_at(window_->reader.file, index);
  }
  uint64_t trail_before(uint64_t at, uint64_t most) const;
  bool holds(PageId page) const { return cache_.resident(page) || folios_[page].planned; }

  const Cache& cache_;
  const PageFiles& files_;
  Policy& policy_;
  std::vector<Window> windows_;  // by reader
  PageMap<Folio> folios_;

  // The latest stretch to use a page of each hash. One that seems so by chance only costs time.
  std::array<uint16_t, 4096> stretch_of_{};
  uint16_t stretch_ = 0;

  // Of the call being planned.
  Window* window_ = nullptr;
  std::span<const Reference> call_;
  uint64_t first_ = 0;
  std::vector<PageId> ahead_;
  std::vector<PageId> folio_pages_;  // room for those of one folio
};

}  // namespace postcache
