#include "tests/policies/model.h"

#include <stdexcept>
#include <utility>

namespace postcache::model {

int64_t List::index(Page page) const {
  const Page* pages = data();
  const int64_t n = count();
  int64_t i = 0;
  while (i < n && pages[i] != page) ++i;
  return i;
}

bool List::drop(Page page) {
  const int64_t i = index(page);
  if (i == count()) return false;
  erase(begin() + i);
  return true;
}

void List::to_end(Page page) {
  drop(page);
  push_back(page);
}

Page List::pop() {
  const Page page = at(0);
  erase(begin());
  return page;
}

Steps Model::run(const Steps& steps) {
  Steps output;
  foresee(steps);
  for (const Step& next : steps) {
    const auto at = steps.begin() + (&next - steps.data());
    if (next.kind == Step::read || next.kind == Step::write) {
      const bool reads = next.kind == Step::read && !holds(next.page);
      step = at;
      for (const Page victim : use(next.page, next.kind == Step::write)) {
        output.push_back({Step::write, victim});
      }
      if (reads) output.push_back(next);
      continue;
    }
    for (Page page = next.page; page < next.page + next.pages; ++page) {
      step = at;
      if (next.kind == Step::discard) drop(page);
      if (!dirty(page)) continue;
      output.push_back({Step::write, page});
      write_back(page);
    }
    output.push_back(next.kind == Step::sync ? Step{Step::sync, 0, 0} : next);
  }
  for (const Page page : dirty_) output.push_back({Step::write, page});
  return output;
}

void Model::foresee(const Steps& steps) {
  step = steps.begin();
  end_of_trace = steps.end();
}

List Model::use(Page page, bool is_write) {
  writing = is_write;
  if (writing) dirty_.insert(page);
  const bool was_resident = holds(page);
  was_resident ? hit(page) : miss(page);
  if (was_resident) recency.drop(page);
  ++step;
  return admit(page);
}

List Model::use_prefetched(Page page) {
  writing = false;
  first_read(page);
  ++step;
  return {};
}

List Model::prefetch(Page page) {
  writing = false;
  prefetched(page);
  return admit(page);
}

List Model::admit(Page page) {
  if (full()) throw std::logic_error("the model made no room");
  recency.push_back(page);
  ++now;
  return std::exchange(written_victims_, {});
}

void Model::write_back(Page page) {
  dirty_.erase(page);
  cleaned(page);
}

void Model::drop(Page page) {
  dirty_.erase(page);
  if (recency.drop(page)) discarded(page);
  ++step;
}

Page Model::evict(Page page) {
  if (!recency.drop(page)) throw std::logic_error("the model evicted a page that it did not hold");
  if (dirty_.erase(page) > 0) written_victims_.push_back(page);
  return page;
}

Page Model::first_clean(const List& list, int64_t window) const {
  for (int64_t i = 0; i < std::min(window, list.count()); ++i) {
    if (!dirty(list[i])) return list[i];
  }
  return kNone;
}

std::string Model::word(const std::string& name) const {
  const size_t at = (":" + settings_).find(":" + name + "=");
  if (at == std::string::npos) return "";
  const std::string rest = settings_.substr(at + name.size() + 1);
  return rest.substr(0, rest.find(':'));
}

double Model::number(const std::string& name, double otherwise) const {
  const std::string text = word(name);
  return text.empty() || text[0] > '9' ? otherwise : std::stod(text);
}

int64_t Model::whole(const std::string& name, int64_t otherwise) const {
  return static_cast<int64_t>(number(name, static_cast<double>(otherwise)));
}

int64_t Model::share(const std::string& name, double otherwise) const {
  return static_cast<int64_t>(number(name, otherwise) * static_cast<double>(c) + 1e-9);
}

// SplitMix64.
uint64_t Model::scramble(uint64_t bits) {
  bits ^= bits >> 30;
  bits *= 0xbf58476d1ce4e5b9;
  bits ^= bits >> 27;
  bits *= 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

uint64_t Model::random_bits() {
  random_ += 0x9e3779b97f4a7c15;
  return scramble(random_);
}

int64_t Model::random_below(int64_t bound) {
  return static_cast<int64_t>(__uint128_t{random_bits()} * bound >> 64);
}

bool Model::random_chance(double probability) {
  return static_cast<double>(random_bits() >> 11) < probability * 0x1p53;
}

std::map<std::string, Entry>& models() {
  static std::map<std::string, Entry> all;
  return all;
}

}  // namespace postcache::model
