#pragma once

#include <unordered_map>

#include "capture/catalog.h"
#include "capture/trace_sink.h"

namespace postcache {

// Gives threads and open files the trace's own numbers in place of the kernel's, which are reused,
// and annotates what becomes of them.
class Actors {
 public:
  // With `every_process`, the trace has only the threads that use a file.
  Actors(Catalog& catalog, TraceSink& trace, bool every_process)
      : catalog_(catalog), trace_(trace), every_process_(every_process) {}

  void start_thread(const pc_event& event);
  void end_thread(const pc_event& event);
  // Whatever had the event's address has been closed.
  void close_earlier(const pc_event& event);

  // All but the offset in the file.
  Origin origin_of(const pc_event& event);
  // The same, for a read or write. It first annotates the advice in force if the trace has said
  // otherwise. REQUIRES, for these two: the trace has introduced the file.
  Origin origin_of_transfer(const TracedFile& file, const pc_event& event);
  void advise(const TracedFile& file, const pc_event& event);

 private:
  using Pattern = Annotation::Advice::Kind;

  struct Thread {
    ThreadId id = kNoThread;  // until it appears in the trace
    ThreadId parent = kNoThread;
  };
  struct OpenFile {
    OpenFileId id = kNoOpenFile;
    uint32_t file = 0;
    // What the trace has said so far.
    Pattern of_calls = Pattern::normal;
    Pattern of_mappings = Pattern::normal;

    Pattern& pattern_for(const pc_event& event) {
      return (event.flags & PC_MAPPED) != 0 ? of_mappings : of_calls;
    }
  };

  ThreadId thread_id(uint32_t thread, uint64_t event_ns);
  ThreadId thread_of(const pc_event& event);
  // Null if the event has none.
  OpenFile* open_file_of(const pc_event& event);
  Origin origin_with(const OpenFile* open_file, const pc_event& event);

  Catalog& catalog_;
  TraceSink& trace_;
  bool every_process_;
  std::unordered_map<uint32_t, Thread> threads_;
  std::unordered_map<uint64_t, OpenFile> open_files_;  // by the address of the struct file
  ThreadId last_thread_ = kNoThread;
  OpenFileId last_open_file_ = kNoOpenFile;
};

}  // namespace postcache
