#pragma once

#include "capture/actors.h"
#include "capture/outline.h"

namespace postcache {

// Writes what programs asked of the page cache, with its context and at provisional places.
class FileLayer {
 public:
  FileLayer(Catalog& catalog, Surveyor& surveyor, TraceSink& trace, bool every_process);

  void open(TracedFile& file, const pc_event& event);
  void transfer(Op op, TracedFile& file, const pc_event& event);
  void sync(TracedFile& file, const pc_event& event);
  void advise(TracedFile& file, const pc_event& event);
  void write_back(const TracedFile& file, const pc_event& event);
  void grow(TracedFile& file, const pc_event& event);
  void discard(TracedFile& file, const pc_event& event);
  void remove(TracedFile& file, pc_event event);
  // A request that has no file, and has its true place already. Its time is yet to be set.
  void add_for_device(Request request, const pc_event& event);

  Actors& actors() { return actors_; }

 private:
  void transfer_range(Op op, TracedFile& file, const pc_event& event);
  void add_discards(TracedFile& file, const std::vector<FilePlaces::Piece>& pieces,
                    const pc_event& event);
  void add_range(TracedFile& file, const Request& request, const Origin& origin, uint64_t start,
                 uint64_t end);
  void add_piece(Request request, Origin origin, const FilePlaces::Piece& piece);

  Catalog& catalog_;
  TraceSink& trace_;
  Actors actors_;
  Outline outline_;
  std::vector<Cursors::Range> claimed_;
};

}  // namespace postcache
