#include "simulate/policy.h"
#include "simulate/structures/largest_cluster_first.h"

namespace postcache {
namespace {

class Fab : public Policy {
 public:
  Fab(Cache& served, const Parameters& parameters) : Policy(served), clusters_(cache, parameters) {}

  void hit(PageId page) override { clusters_.touch(page); }

  void miss(PageId page) override {
    if (cache.full()) {
      for (const PageId victim : clusters_.take()) cache.evict(victim);
    }
    clusters_.add(page);
  }

  void remove(PageId page) override { clusters_.remove(page); }

  std::string_view sampling_flaw() const override { return Clusters::kSamplingFlaw; }

  void describe(Description& out) const override { out.list("clusters", clusters_.pages()); }

 private:
  LargestClusterFirst clusters_;
};

}  // namespace

PolicyDefinition fab_policy() {
  return {
      .name = "fab",
      .summary = "Evicts the whole cluster that has most pages; of equals, the least recently used",
      .source =
          "Jo, Kang, Park, Kim and Lee, FAB: Flash-Aware Buffer Management Policy for Portable "
          "Media Players",
      .parameters = {cluster_parameter()},
      .make = make_policy<Fab>};
}

}  // namespace postcache
