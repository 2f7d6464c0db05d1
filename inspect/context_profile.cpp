#include "inspect/context_profile.h"

namespace postcache {

void ContextProfiler::add(const Context& context) {
  for (const Origin& origin : context.origins) {
    if (origin.thread != last_.thread) threads_.insert(origin.thread);
    if (origin.open_file != last_.open_file) open_files_.insert(origin.open_file);
    last_ = origin;
    profile_.asynchronous += origin.asynchronous ? 1 : 0;
    profile_.sampled += origin.sampled ? 1 : 0;
  }
  profile_.annotations += context.annotations.size();
  for (const Annotation& annotation : context.annotations) {
    if (const auto* advice = std::get_if<Annotation::Advice>(&annotation.what)) {
      ++profile_.advice.at(static_cast<size_t>(advice->kind));
    } else if (const auto* device = std::get_if<Annotation::Device>(&annotation.what)) {
      profile_.devices[device->device] = *device;
    } else if (const auto* kernel = std::get_if<Annotation::Kernel>(&annotation.what)) {
      profile_.kernel = *kernel;
    }
  }
}

ContextProfile ContextProfiler::finish() {
  profile_.threads = threads_.size() - threads_.count(kNoThread);
  profile_.open_files = open_files_.size() - open_files_.count(kNoOpenFile);
  return std::move(profile_);
}

}  // namespace postcache
