#pragma once

#include <bitset>
#include <functional>
#include <map>
#include <vector>

#include "base/random.h"
#include "capture/scans.h"

namespace postcache {

// Tells from successive samples of one process's page tables which pages it has touched.
class SampledProcess {
 public:
  // Takes a PC_READ or PC_WRITE.
  using Emit = std::function<void(const pc_event&)>;

  // Emits what a fault shows to have been touched, less what samples have shown already, and sees
  // to it that no later sample repeats it.
  void add_fault(const pc_fault& fault, const Scans::Touched& touched, const Emit& emit);
  void add_table(const pc_page_table& record);
  // Emits the touches that the tables since the last call have shown.
  void end_sample(uint64_t time_ns, const Emit& emit);

  // How many huge mappings have been met, whose pages cannot be told apart.
  uint64_t huge_mappings() const { return huge_mappings_; }

 private:
  using Bits = std::bitset<PC_TABLE_PAGES>;

  // Touches of clean pages. Only there can a store be told from a load, since it raises a fault.
  struct Tally {
    double loads = 0;
    double stores = 0;
  };

  struct Table {
    // A page is marked as accessed when it is mapped, touched or not. So the mark counts only for
    // the pages that were `settled`, that is present with no fault since, at the sample before.
    Bits settled;
    Bits dirty;
    Bits settled_before;
    Bits dirty_before;
    Bits foretold;  // emitted ahead of a scan that may not have reached them yet
    Bits shown;     // by a sample, since a fault last mapped them
    Tally tally;
    uint64_t sample = 0;  // the last that included it
    bool is_huge = false;
  };

  struct Touch {
    uint32_t source = 0;
    bool stores = false;
  };

  // The sample's tables, with the range of each event unset.
  struct Source {
    pc_event event;
    uint64_t bias = 0;
  };

  // Where a scan stood at the last sample.
  struct ScanEnd {
    uint32_t file = 0;
    uint64_t bias = 0;
    uint64_t page = 0;
    uint64_t pages = 0;  // that it had covered since the sample before
  };

  static Bits bits_of(PageSpan pages, uint64_t bias);
  Table& table_of(uint32_t file, uint64_t bias, uint64_t page);
  void count_fault(const pc_fault& fault, Table& table);
  bool guess_store(const Tally& near, const Tally& whole);
  uint64_t missed_before(const Source& source, uint64_t page) const;

  std::map<std::tuple<uint32_t, uint64_t, uint64_t>, Table> tables_;  // by file, bias and number
  std::map<uint32_t, Tally> tallies_;                                 // by file
  uint64_t sample_ = 0;
  uint64_t last_load_ = 0;  // the page in memory of the last fault, if that was a load
  uint64_t huge_mappings_ = 0;
  Random random_{1};

  std::vector<Source> sources_;
  std::vector<uint64_t> touched_pages_;  // as numbered in memory
  std::vector<Touch> touches_;           // one for each of those
  std::vector<ScanEnd> scan_ends_;
};

// `event` as a PC_READ or PC_WRITE of the pages.
pc_event touch_of(pc_event event, bool stores, PageSpan pages);
bool is_store(const pc_fault& fault);

}  // namespace postcache
