#include "simulate/model/page_files.h"

namespace postcache {

void PageFiles::follow(const Event& event, std::span<const PageId> pages) {
  event.visit([&](const Event::FileFacts& facts) { add(facts, pages); },
              [&](const Event::Discard&) {
                for (const PageId page : pages) file_of_[page] = kUnknownFile;
              },
              [](const Event::Sync&) {}, [](const Event::DirectRead&) {},
              [](const Event::DirectWrite&) {});
}

void PageFiles::add(const Event::FileFacts& facts, std::span<const PageId> pages) {
  for (const PageId page : pages) file_of_[page] = facts.file;
  if (!by_address_) return;
  if (starts_.size() <= facts.file) starts_.resize(size_t{facts.file} + 1);
  starts_[facts.file] = facts.start;
  for (const PageId page : pages) {
    const PageAddress address = cache_.address(page);
    pages_[address / kGroup][address % kGroup] = page;
  }
}

PageId PageFiles::page_at(FileNumber file, PageAddress address) const {
  const auto group = pages_.find(address / kGroup);
  const PageId page = group == pages_.end() ? kNoPage : group->second[address % kGroup];
  return file_of_[page] == file ? page : kNoPage;
}

}  // namespace postcache
