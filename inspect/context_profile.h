#pragma once

#include <array>
#include <map>
#include <optional>
#include <unordered_set>

#include "trace/annotation_fields.h"

namespace postcache {

// What a trace's origins and annotations say, but for what is said of single files.
struct ContextProfile {
  // Those that made a request.
  uint64_t threads = 0;
  uint64_t open_files = 0;
  // Numbers of requests.
  uint64_t asynchronous = 0;
  uint64_t sampled = 0;

  uint64_t annotations = 0;
  std::array<uint64_t, kAdviceNames.size()> advice{};  // by kind
  std::optional<Annotation::Kernel> kernel;
  std::map<DeviceId, Annotation::Device> devices;  // as last described
};

class ContextProfiler {
 public:
  void add(const Context& context);
  ContextProfile finish();

 private:
  ContextProfile profile_;
  std::unordered_set<ThreadId> threads_;
  std::unordered_set<OpenFileId> open_files_;
  Origin last_;
};

}  // namespace postcache
