#pragma once

#include "capture/surveyor.h"
#include "capture/trace_sink.h"

namespace postcache {

// Annotates what a cache would know of devices and files: their limits, sizes and extents. Once a
// file is introduced, extents cover all of it that the trace itself has not written. They are given
// provisional places, and the surveyor is asked for the true ones.
class Outline {
 public:
  Outline(Catalog& catalog, Surveyor& surveyor, TraceSink& trace)
      : catalog_(catalog), surveyor_(surveyor), trace_(trace) {}

  // To be called before each request of the device, or of the file.
  void introduce(DeviceId device, uint64_t event_ns);
  void introduce(TracedFile& file, uint64_t event_ns);

  // These three bring the trace up to date for the event, which is to be recorded next.
  void before_use(TracedFile& file, const pc_event& event);
  void before_write(TracedFile& file, const pc_event& event);
  void after_open(TracedFile& file, const pc_event& event);

  // The file has reached `size`, and what it has gained holds no data.
  void grow_empty(TracedFile& file, uint64_t size, uint64_t event_ns);
  // These three follow the discards of their events.
  void after_cut(TracedFile& file, const pc_event& event);
  void after_punch(TracedFile& file, const pc_event& event);
  void after_refill(TracedFile& file, const pc_event& event);

 private:
  enum class Content : uint8_t { unknown, none };

  void annotate_size(const TracedFile& file, uint64_t event_ns);
  void cover(TracedFile& file, uint64_t start, uint64_t end, Content content, uint64_t event_ns);

  Catalog& catalog_;
  Surveyor& surveyor_;
  TraceSink& trace_;
};

}  // namespace postcache
