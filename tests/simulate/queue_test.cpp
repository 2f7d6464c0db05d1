#include "simulate/structures/queue.h"

#include <algorithm>
#include <list>

#include "base/random.h"
#include "tests/support/errors.h"

namespace postcache::test {
namespace {

// A queue and a std::list, put through the same changes.
struct MirroredQueue {
  Queue queue;
  std::list<PageId> plain;

  bool holds(PageId page) const { return std::count(plain.begin(), plain.end(), page) > 0; }

  void check_order() const {
    ASSERT_EQ(queue.oldest(), plain.front());
    if (plain.size() % 2 == 0) {
      ASSERT_EQ(queue.newest(), plain.back());
    }
    ASSERT_EQ(queue.pages(), std::vector(plain.begin(), plain.end()));
  }
};

TEST(Queue, BehavesAsAListThroughGrowthGapsAndTicketRestarts) {
  constexpr PageId kPages = 120;
  PageSpace space;
  QueueSet set(space);
  space.grow(kPages);
  std::vector<MirroredQueue> queues{{Queue(set)}, {Queue(set)}};
  // So many more that each has only 4096 tickets.
  for (int i = 0; i < 1 << 19; ++i) const Queue unused(set);

  Random random(1);
  for (int step = 0; step < 120'000; ++step) {
    // Spells on a few pages leave wide gaps behind the others.
    const bool narrow = step / 2000 % 2 == 1;
    const auto page = static_cast<PageId>(1 + random.below(narrow ? 3 : kPages));
    for (const MirroredQueue& each : queues) ASSERT_EQ(each.queue.contains(page), each.holds(page));
    MirroredQueue& one = queues[queues[0].holds(page) ? 0 : queues[1].holds(page) ? 1 : step % 2];
    if (!one.holds(page)) {
      one.queue.push(page);
      one.plain.push_back(page);
    } else if (random.chance(0.7)) {
      one.queue.renew(page);
      one.plain.remove(page);
      one.plain.push_back(page);
    } else if (narrow || random.chance(0.5)) {
      one.queue.remove(page);
      one.plain.remove(page);
    } else if (random.chance(0.3)) {
      one.queue.forget_oldest();
      one.plain.pop_front();
    } else {
      ASSERT_EQ(one.queue.pop(), one.plain.front());
      one.plain.pop_front();
    }
    if (step % 16 == 0 && one.holds(page)) {
      ASSERT_NO_FATAL_FAILURE(one.check_order());
    }
  }
}

TEST(Queue, FindsItsPagesWhenFirstAskedAfterAnyTimeAsAPlainFifo) {
  constexpr PageId kPages = 400;
  for (const int steps : {0, 1, 300, 2500, 9000}) {
    PageSpace space;
    QueueSet set(space);
    space.grow(kPages);
    std::vector<MirroredQueue> queues{{Queue(set)}, {Queue(set)}};
    for (int i = 0; i < 1 << 19; ++i) const Queue unused(set);
    // Pages go round through both queues, but only the first is asked what it holds.
    for (int step = 0; step < steps; ++step) {
      PageId page = 1 + step % kPages;
      for (MirroredQueue& each : queues) {
        each.queue.push(page);
        each.plain.push_back(page);
        if (each.plain.size() <= 150) break;
        ASSERT_EQ(page = each.queue.pop(), each.plain.front());
        each.plain.pop_front();
        ASSERT_FALSE(queues[0].queue.contains(page));
      }
    }
    for (PageId page = 1; page <= kPages; ++page) {
      for (const MirroredQueue& each : queues) {
        ASSERT_EQ(each.queue.contains(page), each.holds(page)) << steps << " steps";
      }
    }
  }
}

TEST(Queue, SaysWhenItsTicketsRunOut) {
  PageSpace space;
  QueueSet set(space);
  space.grow(2000);
  Queue queue(set);
  for (int i = 0; i < 1 << 19; ++i) const Queue unused(set);
  EXPECT_ERROR(for (PageId page = 1; page <= 2000; ++page) queue.push(page), "limit of 1,024");
}

}  // namespace
}  // namespace postcache::test
