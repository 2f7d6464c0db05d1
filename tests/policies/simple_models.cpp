#include "tests/policies/shared_models.h"

namespace postcache::model {
namespace {

struct Lru : Model {
  using Model::Model;
  void miss(Page /*page*/) override {
    if (full()) evict(recency.front());
  }
};

struct Mru : Model {
  using Model::Model;
  void miss(Page /*page*/) override {
    if (full()) evict(recency.back());
  }
};

struct Fifo : Model {
  using Model::Model;
  Numbers loaded;

  void miss(Page page) override {
    if (full()) evict(recency.least([&](Page p) { return loaded[p]; }));
    loaded[page] = now;
  }
};

struct Opt : Model {
  using Model::Model;

  int64_t steps_to_next_use(Page page) const {
    for (auto later = step; later != end_of_trace; ++later) {
      const Step& next = *later;
      if (next.kind == Step::sync || page < next.page || page >= next.page + next.pages) continue;
      return next.kind == Step::discard ? INT64_MAX : later - step;
    }
    return INT64_MAX;
  }
  void miss(Page /*page*/) override {
    if (full()) evict(recency.least([&](Page p) { return -steps_to_next_use(p); }));
  }
  void first_read(Page page) override { recency.to_end(page); }
};

struct RandomTwo : BagModel {
  using BagModel::BagModel;

  Page choose() override {
    if (c == 1) return bag[0];
    List others = bag;
    Page older = bag[random_below(c)];
    others.drop(older);
    Page newer = others[random_below(c - 1)];
    if (recency.index(older) > recency.index(newer)) std::swap(older, newer);
    return word("evict") == "newer" ? newer : older;
  }
};

struct TwoQ : Model {
  using Model::Model;
  List a1_in, a1_out, am;

  void hit(Page page) override {
    if (am.has(page)) am.to_end(page);
  }
  void miss(Page page) override {
    const bool remembered = a1_out.drop(page);
    if (full() && (a1_in.count() > share("kin", 0.25) || am.empty())) {
      a1_out.push_back(evict(a1_in.pop()));
      if (a1_out.count() > share("kout", 0.5)) a1_out.pop();
    } else if (full()) {
      evict(am.pop());
    }
    (remembered ? am : a1_in).push_back(page);
  }
  void discarded(Page page) override {
    a1_in.drop(page);
    am.drop(page);
  }
};

struct Arc : FourLists {
  using FourLists::FourLists;

  void replace(Page page) {
    if (!full()) return;
    if (t2.empty() || (!t1.empty() && (size(t1) > p || (b2.has(page) && size(t1) == p)))) {
      b1.push_back(evict(t1.pop()));
    } else {
      b2.push_back(evict(t2.pop()));
    }
  }
  void hit(Page page) override {
    t1.drop(page);
    t2.to_end(page);
  }
  void miss(Page page) override {
    if (b1.has(page) || b2.has(page)) {
      adapt(page);
      replace(page);
    } else if (t1.count() + b1.count() == c) {
      t1.count() < c ? b1.pop() : evict(t1.pop());
      replace(page);
    } else if (total() >= c) {
      if (total() == 2 * c) b2.pop();
      replace(page);
    }
    admit(page);
  }
};

struct Car : FourLists {
  using FourLists::FourLists;
  Set referenced;

  void hit(Page page) override { referenced.insert(page); }
  void miss(Page page) override {
    while (full()) {
      if (size(t1) >= std::max(1.0, p)) {
        referenced.erase(t1.front()) > 0 ? t2.push_back(t1.pop()) : b1.push_back(evict(t1.pop()));
      } else {
        referenced.erase(t2.front()) > 0 ? t2.push_back(t2.pop()) : b2.push_back(evict(t2.pop()));
      }
    }
    trim_adapt_and_admit(page);
    referenced.erase(page);
  }
};

struct CfAbr : FourLists {
  using FourLists::FourLists;
  Numbers references;

  void hit(Page page) override {
    t1.drop(page);
    t2.to_end(page);
    references[page] = std::min<int64_t>(references[page] + 1, 255);
  }
  void miss(Page page) override {
    if (full()) {
      List& due = size(t1) >= std::max(1.0, p) ? t1 : t2;
      Page victim = first_clean(due);
      if (victim == kNone) victim = first_clean(&due == &t1 ? t2 : t1);
      while (victim == kNone)
        references[due.front()]-- > 0 ? due.push_back(due.pop()) : void(victim = due.front());
      (t1.has(victim) ? b1 : b2).push_back(evict(victim));
      discarded(victim);
    }
    trim_adapt_and_admit(page);
    references[page] = 0;
  }
};

const bool kSimpleModels =
    add<CfAbr>("cf-abr") && add<Lru>("lru") && add<Mru>("mru") && add<Fifo>("fifo") &&
    add<Opt>("opt") && add<BagModel>("random") && add<RandomTwo>("random2", {"evict=newer"}) &&
    add<TwoQ>("2q", {"kin=0.6:kout=2", "kin=0:kout=0.2", "kin=1:kout=0"}) &&
    add<Arc>("arc", {"target=integer"}) && add<Car>("car", {"target=integer"});

}  // namespace
}  // namespace postcache::model
