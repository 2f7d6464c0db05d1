#pragma once

#include <array>
#include <map>

#include "inspect/context_profile.h"
#include "inspect/file_profile.h"
#include "inspect/page_profile.h"
#include "trace/reader.h"

namespace postcache {

struct DeviceProfile {
  uint64_t requests = 0;
  Volume reads;
  Volume writes;
  Bytes end;  // of the highest read or write
};

// What a trace is like. A transfer is a read or a write.
struct TraceProfile {
  TraceInfo info;
  Bytes page_size;
  uint64_t requests = 0;
  Volume reads;
  Volume writes;
  Volume syncs;
  Volume discards;
  uint64_t duration_ns = 0;  // from the earliest time to the latest

  // Numbers of transfers.
  uint64_t sequential = 0;  // start where the last transfer on their device ended
  uint64_t unaligned = 0;   // start or end within a page
  uint64_t direct = 0;
  uint64_t mapped = 0;
  uint64_t synthetic = 0;
  uint64_t metadata = 0;

  Bytes smallest;  // transfer
  Bytes largest;
  // Entry i counts the reads, then the writes, of up to 2^i bytes that are in no earlier entry.
  std::array<std::array<uint64_t, 2>, 61> sizes{};

  std::map<DeviceId, DeviceProfile> devices;
  PageProfile pages;
  FilesProfile files;
  ContextProfile context;

  uint64_t transfers() const { return reads.requests + writes.requests; }
};

// Reads the rest of the trace. Memory follows its distinct pages, files and threads, not its
// length.
// REQUIRES: `page_size` is a power of two.
TraceProfile profile_trace(TraceReader& reader, Bytes page_size);

}  // namespace postcache
