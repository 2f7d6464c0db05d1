#pragma once

// What a trace asks of a cache besides uses of pages. The decoder works out which pages each event
// concerns, since that is the same under every policy.

#include <optional>
#include <variant>

#include "base/match.h"
#include "simulate/page.h"

namespace postcache {

// Files are numbered from 1 as they appear. A device's pages that have no file count as one file.
using FileNumber = uint32_t;
inline constexpr FileNumber kUnknownFile = 0;

struct Event {
  // The pages are written if they are dirty, and stay resident.
  struct Sync {
    std::optional<DeviceId> flushed;  // the drive whose own cache is then flushed
  };
  // The pages hold no data any more, and belong to no file.
  struct Discard {
    Request request;
  };
  // The request goes past the cache, once the pages are written if they are dirty.
  struct DirectRead {
    Request request;
  };
  // Likewise, and the cached copies of the pages are then stale.
  struct DirectWrite {
    Request request;
  };
  // From now on the pages hold data of this file. Only a model that needs files is told.
  struct FileFacts {
    FileNumber file;
    std::optional<PageAddress> start;  // of the file, if it has one
    bool operator==(const FileFacts&) const = default;
  };

  std::variant<Sync, Discard, DirectRead, DirectWrite, FileFacts> what;
  uint64_t time_ns = 0;
  uint32_t position = 0;    // the number of the block's references that come before it
  uint32_t first_page = 0;  // an index into the block's event_pages
  uint32_t page_count = 0;

  // Calls the one of `handlers` that takes this kind. A kind that none takes fails to compile.
  template <class... Handlers>
  auto visit(Handlers... handlers) const {
    return match(what, handlers...);
  }

  // What happens to those of its pages that are resident, in this order.
  struct Effect {
    bool writes_back = false;
    bool drops = false;
  };
  Effect effect() const {
    return visit([](const Sync&) { return Effect{.writes_back = true}; },
                 [](const Discard&) { return Effect{.drops = true}; },
                 [](const DirectRead&) { return Effect{.writes_back = true}; },
                 [](const DirectWrite&) { return Effect{.writes_back = true, .drops = true}; },
                 [](const FileFacts&) { return Effect{}; });
  }

  // What the drive is sent after those write-backs.
  std::optional<Request> passed_on() const {
    using Sent = std::optional<Request>;
    return visit(
        [&](const Sync& sync) -> Sent {
          if (!sync.flushed) return std::nullopt;
          return Request{.time_ns = time_ns, .device = *sync.flushed, .op = Op::sync};
        },
        [](const Discard& discard) -> Sent { return discard.request; },
        [](const DirectRead& read) -> Sent { return read.request; },
        [](const DirectWrite& write) -> Sent { return write.request; },
        [](const FileFacts&) -> Sent { return std::nullopt; });
  }
};

}  // namespace postcache
