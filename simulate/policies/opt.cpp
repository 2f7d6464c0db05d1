#include "simulate/policies/sources.h"
#include "simulate/policy.h"
#include "simulate/structures/next_uses.h"
#include "simulate/structures/queue.h"

namespace postcache {
namespace {

class Opt : public Policy {
 public:
  using Policy::Policy;

  void hit(PageId page) override { file(page); }

  void miss(PageId page) override {
    make_room();
    file(page);
  }

  void admit_prefetched(PageId page) override {
    make_room();
    if (!waiting_.push_prefetched(page, cache.position(), cache.drops())) dead_.push(page);
  }

  void hit_prefetched(PageId page) override { file(page); }

  // The future has foreseen the discard, so the page has no next use.
  void remove(PageId page) override { dead_.remove(page); }

  void describe(Description& out) const override {
    out.list("not used again", dead_.pages());
    out.list("furthest first", waiting_.pages(cache.position()));
  }

 private:
  void make_room() {
    if (cache.full()) cache.evict(dead_.empty() ? waiting_.pop_furthest() : dead_.pop());
  }

  void file(PageId page) {
    if (!waiting_.push(page, cache.position())) dead_.push(page);
  }

  NextUses waiting_{cache.future()};
  QueueSet queues_{cache};
  Queue dead_{queues_};
};

}  // namespace

PolicyDefinition opt_policy() {
  return {.name = "opt",
          .aliases = {"min", "belady"},
          .summary =
              "Evicts the page whose next use is furthest off: the fewest misses, not the fewest "
              "writes",
          .source = kBeladySource,
          .looks_ahead = true,
          .make = make_policy<Opt>};
}

}  // namespace postcache
