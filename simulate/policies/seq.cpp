#include <algorithm>

#include "simulate/policy.h"
#include "simulate/structures/miss_sequences.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

class Seq : public Policy {
 public:
  Seq(Cache& served, const Parameters& parameters)
      : Policy(served),
        sequences_(cache, {.sequences = parameters.count("sequences"),
                           .length = parameters.count("l"),
                           .nth = std::min(parameters.count("n"), parameters.count("l")),
                           .margin = parameters.count("m")}) {}

  void hit(PageId page) override { list_.renew(page); }

  void miss(PageId page) override {
    sequences_.add_miss(page);
    if (cache.full()) {
      const PageId victim = sequences_.victim();
      if (victim != kNoPage) list_.remove(victim);
      cache.evict(victim != kNoPage ? victim : list_.pop());
    }
    list_.push(page);
  }

  void remove(PageId page) override { list_.remove(page); }

  std::string_view sampling_flaw() const override {
    return "it looks for runs of neighbouring pages";
  }

  void describe(Description& out) const override {
    out.list("list", list_.pages());
    out.list("heads of long sequences", sequences_.heads());
  }

 private:
  MissSequences sequences_;
  QueueSet queues_{cache};
  Queue list_{queues_};
};

}  // namespace

PolicyDefinition seq_policy() {
  return {
      .name = "seq",
      .summary =
          "LRU, but a long run of misses at adjacent addresses gives up its own recent pages",
      .source = "Glass and Cao, Adaptive Page Replacement Based on Memory Reference Behavior",
      .parameters =
          {count_parameter("l", "20", 2, 1e9, "L: the length from which a sequence gives victims"),
           count_parameter(
               "n", "5", 1, 1e9,
               "N: the sequence whose Nth last miss is newest goes first; L is used if it is less"),
           count_parameter("m", "20", 1, 4096, "M: pages at a sequence's head that are spared"),
           count_parameter("sequences", "200", 1, 4096, "Most sequences remembered")},
      .make = make_policy<Seq>};
}

}  // namespace postcache
