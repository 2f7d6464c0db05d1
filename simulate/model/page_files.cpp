#include "simulate/model/page_files.h"

namespace postcache {

void PageFiles::follow(const Event& event, std::span<const PageId> pages) {
  if (const auto* facts = std::get_if<Event::FileFacts>(&event.what)) add(*facts, pages);
  if (!std::holds_alternative<Event::Discard>(event.what)) return;
  for (const PageId page : pages) file_of_[page] = kUnknownFile;
}

void PageFiles::add(const Event::FileFacts& facts, std::span<const PageId> pages) {
  latest_key_ = {};
  for (uint64_t index = facts.first_index; const PageId page : pages) {
    file_of_[page] = facts.file;
    holes_.set(page, facts.empty ? 1 : 0);
    if (!by_index_) continue;
    index_of_[page] = index;
    groups_[{facts.file, index / kGroup}][index % kGroup] = page;
    ++index;
  }
}

void PageFiles::find(const Key& key) const {
  const auto group = groups_.find(key);
  latest_key_ = key;
  latest_group_ = group == groups_.end() ? nullptr : &group->second;
}

}  // namespace postcache
