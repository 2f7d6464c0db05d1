#include <array>
#include <utility>

#include "simulate/policy.h"
#include "simulate/structures/page_heap.h"
#include "simulate/structures/queue.h"
#include "simulate/structures/sorted_by.h"

namespace postcache {
namespace {

// The paper's figure. Times count from 1, so that 0 is a reference that never was. Where every page
// is within its correlated period, the paper has no victim; here it is the least recently used.
class LruK : public Policy {
  using Rank = std::pair<uint64_t, uint64_t>;
  auto rank() const {
    return [this](PageId page) { return Rank{records_[page].hist[k_ - 1], records_[page].last}; };
  }
  auto last_use() const {
    return [this](PageId page) { return records_[page].last; };
  }

 public:
  static constexpr size_t kMostK = 7;  // a Record fills one line of the processor's cache

  LruK(Cache& served, const Parameters& parameters)
      : Policy(served),
        k_(parameters.count("k")),
        correlated_(parameters.count("correlated")),
        retained_(parameters.is("retained", "unlimited") ? UINT64_MAX
                                                         : parameters.count("retained")) {}

  void hit(PageId page) override {
    Record& record = records_[page];
    if (eligible(page)) shift(record, record.last - record.hist[0]);
    record.last = time();
    if (!short_.contains(page)) return;
    short_.remove(page);
    file(page);
  }

  void miss(PageId page) override {
    if (cache.full()) {
      const PageId victim = choose();
      remove(victim);
      cache.evict(victim);
    }
    Record& record = records_[page];
    if (time() - record.last > retained_) record = {};
    shift(record, 0);
    record.last = time();
    file(page);
  }

  void remove(PageId page) override {
    if (short_.contains(page)) return short_.remove(page);
    waiting_.contains(page) ? waiting_.remove(page) : ranked_.remove(page);
  }

  std::string_view sampling_flaw() const override {
    const bool has_period = correlated_ > 0 || retained_ != UINT64_MAX;
    return has_period ? "its periods are fixed numbers of references" : "";
  }

  void describe(Description& out) const override {
    out.list("fewer than K references", short_.pages());
    out.list("by Kth reference", sorted_by(rank(), {ranked_.pages(), waiting_.pages()}));
  }

 private:
  struct Record {
    uint64_t last;
    std::array<uint64_t, kMostK> hist;
  };

  uint64_t time() const { return cache.now() + 1; }
  bool eligible(PageId page) const {
    return correlated_ == 0 || time() - records_[page].last > correlated_;
  }

  void shift(Record& record, uint64_t burst) const {
    for (size_t i = k_ - 1; i > 0; --i)
      record.hist[i] = record.hist[i - 1] == 0 ? 0 : record.hist[i - 1] + burst;
    record.hist[0] = time();
  }

  void file(PageId page) {
    records_[page].hist[k_ - 1] == 0 ? short_.push(page) : ranked_.push(page, rank()(page));
  }

  PageId choose() {
    if (!short_.empty() && eligible(short_.oldest())) return short_.oldest();
    while (!waiting_.empty() && eligible(waiting_.current_top(last_use()))) file(waiting_.pop());
    while (!ranked_.empty()) {
      const PageId page = ranked_.current_top(rank());
      if (eligible(page)) return page;
      waiting_.push(ranked_.pop(), records_[page].last);
    }
    if (waiting_.empty()) return short_.oldest();
    const PageId page = waiting_.current_top(last_use());
    return short_.empty() || records_[page].last < records_[short_.oldest()].last ? page
                                                                                  : short_.oldest();
  }

  size_t k_;
  uint64_t correlated_;
  uint64_t retained_;
  PageMap<Record> records_{cache};
  QueueSet queues_{cache};
  Queue short_{queues_};  // pages with fewer than K references, whose K-distance is infinite
  PageHeap<Rank> ranked_{cache};
  PageHeap<uint64_t> waiting_{cache};  // taken from ranked_ until their correlated period ends
};

}  // namespace

PolicyDefinition lru_k_policy() {
  return {.name = "lru-k",
          .summary = "Evicts the page whose Kth most recent reference is oldest",
          .source =
              "O'Neil, O'Neil and Weikum, The LRU-K Page Replacement Algorithm for Database Disk "
              "Buffering",
          .parameters = {count_parameter("k", "2", 1, LruK::kMostK, "K; 1 is LRU"),
                         count_parameter("correlated", "0", 0, 1e15,
                                         "Correlated reference period, in references"),
                         count_parameter(
                             "retained", "unlimited", 0, 1e15,
                             "References for which an evicted page's history outlives its last use",
                             {"unlimited"})},
          .make = make_policy<LruK>};
}

}  // namespace postcache
