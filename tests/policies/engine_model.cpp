#include "tests/policies/engine_model.h"

#include <functional>
#include <utility>

namespace postcache::model {
namespace {

constexpr int64_t kDeviceStride = int64_t{1} << 48;

// A trace's file, or its device for data that has no file.
using Inode = std::pair<int64_t, int64_t>;

Inode inode_of(const Io& io) { return {io.file, io.file == 0 ? io.device : 0}; }

// One read(), as mm/filemap.c and mm/readahead.c of Linux 6.1 handle it, under their names.
struct KernelRead {
  struct FileRaState {
    Page start = 0;
    int64_t size = 0;
    int64_t async_size = 0;
    Page prev_index = -100;
  };

  FileRaState& ra;
  int64_t max_pages;
  Page first;
  Page last;
  Page file_start;
  std::function<bool(Page)> in_file;
  std::function<bool(Page)> resident;
  Set& marked;
  List added;

  bool exists(Page page) const { return (page >= first && page <= last) || in_file(page); }
  bool cached(Page page) const { return exists(page) && (resident(page) || added.has(page)); }

  void do_page_cache_ra(Page index, int64_t pages, int64_t lookahead) {
    for (int64_t i = 0; i < pages; ++i) {
      if (!exists(index + i) || cached(index + i)) continue;
      added.push_back(index + i);
      if (i == pages - lookahead) marked.insert(index + i);
    }
  }
  int64_t get_init_ra_size(int64_t wanted) const {
    int64_t size = 1;
    while (size < wanted) size *= 2;
    if (size <= max_pages / 32) return size * 4;
    return size <= max_pages / 4 ? size * 2 : max_pages;
  }
  int64_t get_next_ra_size() const {
    if (ra.size < max_pages / 16) return 4 * ra.size;
    return ra.size <= max_pages / 2 ? 2 * ra.size : max_pages;
  }
  void readit(Page index) {
    if (index == ra.start && ra.size == ra.async_size) {
      const int64_t more = get_next_ra_size();
      ra.async_size = ra.size + more <= max_pages ? more : max_pages / 2;
      ra.size = std::min(ra.size + more, max_pages);
    }
    do_page_cache_ra(ra.start, ra.size, ra.async_size);
  }
  void initial_readahead(Page index, int64_t wanted) {
    ra.start = index;
    ra.size = get_init_ra_size(wanted);
    ra.async_size = ra.size > wanted ? ra.size - wanted : ra.size;
    readit(index);
  }
  void ondemand_readahead(Page index, bool hit_marker) {
    const int64_t wanted = last - index + 1;
    if (index == file_start) return initial_readahead(index, wanted);
    if (ra.size > 0 &&
        (index == ra.start + ra.size - ra.async_size || index == ra.start + ra.size)) {
      ra.start += ra.size;
      ra.async_size = ra.size = get_next_ra_size();
      return readit(index);
    }
    if (hit_marker) {
      Page next_miss = index + 1;
      while (cached(next_miss)) ++next_miss;
      if (next_miss - index > max_pages) return;
      ra.start = next_miss;
      ra.size = next_miss - index + wanted;
      ra.async_size = ra.size = get_next_ra_size();
      return readit(index);
    }
    // The kernel's prev_pos is where the last read ended, which is in the page after a whole one.
    if (wanted > max_pages || index == ra.prev_index + 1 || index == ra.prev_index + 2) {
      return initial_readahead(index, wanted);
    }
    int64_t history = 0;
    while (history < max_pages && cached(index - 1 - history)) ++history;
    if (history <= wanted) return do_page_cache_ra(index, wanted, 0);
    if (index - history == file_start) history *= 2;
    ra = {index, std::min(history + wanted, max_pages), 1, ra.prev_index};
    readit(index);
  }
  // Returns the pages that it fetches beyond its own.
  List run() {
    for (Page index = first; index <= last; ra.prev_index = index++) {
      if (!cached(index)) ondemand_readahead(index, false);
      if (marked.erase(index) > 0) ondemand_readahead(index, true);
    }
    std::erase_if(added, [&](Page page) { return page <= last; });
    return added;
  }
};

class Engine {
 public:
  Engine(const Ios& trace, const EngineFlags& flags, Model& cache)
      : trace_(trace), flags_(flags), cache_(cache) {}

  EngineOutcome run() {
    list_steps();
    if (flags_.readahead_pages > 0) foresee();
    for (const Io& io : trace_) {
      time_ = io.time;
      if (is_ignored(io) || (io.kind != Step::sync && io.length == 0)) continue;
      wake_flusher();
      if (is_cached(io)) {
        use(io);
      } else {
        io.kind == Step::sync ? sync(io) : pass_through(io);
      }
    }
    write_out(cache_.dirty_pages(), "final_writes");
    result_.counts["distinct_pages"] = static_cast<int64_t>(referenced_.size());
    return result_;
  }

 private:
  bool is_ignored(const Io& io) const {
    return (io.kind == Step::sync && flags_.ignore_syncs) ||
           (io.kind == Step::discard && flags_.ignore_discards);
  }
  bool is_cached(const Io& io) const {
    return (io.kind == Step::read || io.kind == Step::write) &&
           (!io.direct || flags_.ignore_direct);
  }
  int64_t start_of(Page page) const { return page % kDeviceStride * flags_.page_size; }
  bool covers(const Io& io, Page page) const {
    return io.offset <= start_of(page) &&
           start_of(page) + flags_.page_size <= io.offset + io.length;
  }
  List pages_of(const Io& io) const {
    List pages;
    for (int64_t n = io.offset / flags_.page_size;
         io.length > 0 && n * flags_.page_size < io.offset + io.length; ++n) {
      const Page page = io.device * kDeviceStride + n;
      if (io.kind != Step::discard || covers(io, page)) pages.push_back(page);
    }
    return pages;
  }
  bool drops(const Io& io) const {
    return !is_ignored(io) && !is_cached(io) &&
           (io.kind == Step::discard || io.kind == Step::write);
  }

  // The references and drops to come, for a policy that looks ahead.
  void list_steps() {
    for (const Io& io : trace_) {
      for (const Page page : pages_of(io)) {
        if (is_cached(io) || drops(io))
          steps_.push_back({drops(io) ? Step::discard : io.kind, page});
      }
    }
    cache_.foresee(steps_);
  }

  void foresee() {
    for (const Io& io : trace_) {
      if (!is_cached(io)) continue;
      for (const Page page : pages_of(io)) {
        const bool is_new = known_.insert(page).second;
        if (io.metadata) continue;
        if (io.file != 0) file_starts_.try_emplace(inode_of(io), page);
        if (is_new && io.kind == Step::read) owners_[page] = inode_of(io);
      }
    }
  }

  void send(Step::Kind kind, Page page) {
    result_.output.push_back({.kind = kind,
                              .time = time_,
                              .offset = start_of(page),
                              .length = flags_.page_size,
                              .device = page / kDeviceStride});
    ++result_.counts[kind == Step::read ? "reads" : "writes"];
  }
  void write_out(const Set& pages, const char* counter) {
    for (const Page page : pages) {
      send(Step::write, page);
      cache_.write_back(page);
      ++result_.counts[counter];
    }
  }
  List still_dirty(List pages) const {
    std::erase_if(pages, [&](Page page) { return !cache_.dirty(page); });
    return pages;
  }

  void wake_flusher() {
    clock_ = std::max(clock_, time_);
    if (flags_.dirty_age == 0) return;
    const int64_t period = std::max<int64_t>(flags_.dirty_age / 6, 1);
    Set expired;
    for (; next_wake_ <= clock_; next_wake_ += period) {
      for (const Page old : cache_.dirty_pages()) {
        if (next_wake_ - dirtied_at_.at(old) < flags_.dirty_age) continue;
        for (const Page page : cache_.dirty_pages()) {
          if (owners_.at(page) == owners_.at(old)) expired.insert(page);
        }
      }
    }
    write_out(expired, "background_writes");
  }

  // `page` has just been served, and `was_dirty` before that.
  void write_victims(List victims, Page page, bool was_dirty) {
    result_.counts["evict_writes"] += victims.count();
    if (!victims.empty() && flags_.write_batch > 1) {
      for (const Page companion : still_dirty(by_recency_)) {
        if (victims.count() >= flags_.write_batch || (companion == page && !was_dirty)) continue;
        victims.push_back(companion);
        cache_.write_back(companion);
        ++result_.counts["batch_writes"];
      }
      std::sort(victims.begin(), victims.end());
    }
    for (const Page victim : victims) send(Step::write, victim);
  }

  void use_page(const Io& io, Page page, bool rereading) {
    const bool writes = io.kind == Step::write;
    const bool hit = cache_.holds(page);
    const bool was_dirty = cache_.dirty(page);
    const bool holds_data = has_data_.contains(page) || io.offset > start_of(page);
    const bool reads = !writes || (flags_.read_before_write && !covers(io, page) && holds_data);
    const bool is_first_read = unused_.erase(page) > 0 && hit && !writes;
    ++result_.counts["references"];
    result_.counts["misses"] += hit ? 0 : 1;
    result_.counts["first_references"] += referenced_since_drop_.insert(page).second ? 1 : 0;
    for (Set* set : {&referenced_, &known_, &has_data_}) set->insert(page);
    if (!hit) marked_.erase(page);

    write_victims(is_first_read ? cache_.use_prefetched(page, rereading)
                                : cache_.use(page, writes, rereading),
                  page, was_dirty);
    if (!hit && reads) send(Step::read, page);
    if (!cache_.dirty(page)) return;
    by_recency_.to_end(page);
    if (!was_dirty) by_age_.to_end(page), dirtied_at_[page] = clock_;
    const List dirty = still_dirty(by_age_);
    if (dirty.count() * 100 <= cache_.capacity() * flags_.dirty_percent) return;
    write_out({dirty.begin(), dirty.begin() + std::min<int64_t>(dirty.count(), 1024)},
              "background_writes");
  }

  void use(const Io& io) {
    const List pages = pages_of(io);
    for (const Page page : pages) {
      if (io.kind == Step::write || !owners_.contains(page)) owners_[page] = inode_of(io);
    }
    if (io.kind == Step::write) written_to_[io.file].insert(io.device);
    const Inode inode = owners_[pages.front()];
    List ahead;
    bool rereading = false;
    if (flags_.readahead_pages > 0 && io.kind == Step::read && !io.metadata) {
      rereading = has_read_ahead_.contains(inode) && ra_[inode].prev_index == pages.front();
      std::erase_if(marked_, [&](Page page) { return !cache_.holds(page); });
      ahead = KernelRead{
          .ra = ra_[inode],
          .max_pages = flags_.readahead_pages,
          .first = pages.front(),
          .last = pages.back(),
          .file_start = file_starts_.contains(inode) ? file_starts_[inode] : -100,
          .in_file = [&](Page page) { return owners_.contains(page) && owners_[page] == inode; },
          .resident = [&](Page page) { return cache_.holds(page); },
          .marked = marked_}
                  .run();
    }
    for (const Page page : pages) use_page(io, page, rereading && page == pages.front());
    for (const Page page : ahead) {
      has_read_ahead_.insert(inode);
      unused_.insert(page);
      write_victims(cache_.prefetch(page), page, false);
      send(Step::read, page);
      ++result_.counts["readahead_reads"];
    }
  }

  void sync(const Io& io) {
    const bool of_file = io.length == 0 && io.file != 0;
    Set due;
    for (const Page page : cache_.dirty_pages()) {
      if (of_file ? owners_.at(page) == inode_of(io)
                  : (io.length == 0 ? page / kDeviceStride == io.device : pages_of(io).has(page))) {
        due.insert(page);
      }
    }
    write_out(due, "sync_writes");
    if (io.no_flush) return;
    List devices{{io.device}};
    for (const int64_t device : of_file ? std::exchange(written_to_[io.file], {}) : Set{}) {
      if (device != io.device) devices.push_back(device);
    }
    for (const int64_t device : devices) {
      result_.output.push_back({.kind = Step::sync, .time = time_, .device = device});
      ++result_.counts["syncs"];
    }
  }

  // A discard, or direct I/O.
  void pass_through(const Io& io) {
    if (io.kind == Step::write) written_to_[io.file].insert(io.device);
    for (const Page page : pages_of(io)) {
      if (io.kind == Step::discard) {
        result_.counts["discarded_dirty_pages"] += cache_.dirty(page) ? 1 : 0;
        has_data_.erase(page);
        owners_.erase(page);
      } else {
        if (cache_.dirty(page)) write_out({page}, "sync_writes");
        has_data_.insert(page);
        if (io.kind == Step::write && known_.contains(page)) owners_[page] = inode_of(io);
        ++result_.counts[io.kind == Step::read ? "reads" : "writes"];
      }
      if (!drops(io)) continue;
      cache_.drop(page);
      referenced_since_drop_.erase(page);
    }
    result_.output.push_back(io);
  }

  const Ios& trace_;
  const EngineFlags& flags_;
  Model& cache_;
  Steps steps_;
  EngineOutcome result_;
  int64_t time_ = 0;   // of the request being served
  int64_t clock_ = 0;  // the latest so far
  int64_t next_wake_ = 0;

  std::map<Page, Inode> owners_;
  std::map<Inode, Page> file_starts_;
  std::map<Inode, KernelRead::FileRaState> ra_;
  std::set<Inode> has_read_ahead_;
  std::map<int64_t, Set> written_to_;  // the devices of each file
  Set known_;                          // used through the cache, or foreseen to be
  Set referenced_;
  Set referenced_since_drop_;
  Set has_data_;
  Set marked_;
  Set unused_;
  List by_age_;  // these two also hold pages that are clean again
  List by_recency_;
  Numbers dirtied_at_;
};

}  // namespace

EngineOutcome run_engine(const Ios& trace, const EngineFlags& flags, Model& cache) {
  return Engine(trace, flags, cache).run();
}

}  // namespace postcache::model
