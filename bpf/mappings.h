// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// Mapped files: page faults, and the system calls that act on a range of memory. One fault may map
// many pages, whose first touches then raise no fault, so every page that it maps is reported.

#include "bpf/operations.h"
#include "bpf/page_cache.h"
#include "bpf/regions.h"

// Pages are numbered as in the file.
struct fault {
  u64 area;
  u64 mapping;
  u64 page;
  u64 bias;   // a page's number plus this is its number in memory
  u64 first;  // the pages that the fault can map: those of its area, its page table and its file
  u64 end;
  u64 from;  // and those that it does map, if they are cached
  u64 to;
  u32 file;
  u32 about_to_be_cached;  // all ones if the fault will first read those pages
};

// Adds the rest of the folio that holds `page`, if the kernel will map it whole: as a huge page or,
// in kernels that can, as many small ones.
VERIFIED_ONCE int add_folio(struct fault* fault, u64 page, u32 only_huge) {
  if (!fault) return 0;
  const u64 folio = folio_at(fault->mapping, page);
  if (!folio) return 0;
  const u64 pages = pages_in_folio(folio);
  const u64 first = page & ~(pages - 1);
  if (first < fault->first || first + pages > fault->end) return 0;
  if (pages < HUGE_PAGE_PAGES && (only_huge || !maps_large_folios_whole())) return 0;
  fault->from = min(fault->from, first);
  fault->to = max(fault->to, first + pages);
  return 0;
}

struct window {
  u64 area;
  u64 number;  // its address, in windows
  u32 process;
  u32 file;
};

// The pages of each window that have been reported. To forget some costs only repeated reads.
struct {
  __uint(type, BPF_MAP_TYPE_LRU_HASH);
  __uint(max_entries, 1 << 15);
  __type(key, struct window);
  __type(value, u32);
} reported SEC(".maps");

static __always_inline struct window window_of(const struct fault* fault, u64 page) {
  return (struct window){fault->area, (page + fault->bias) / WINDOW_PAGES,
                         bpf_get_current_task_btf()->tgid, fault->file};
}

// Which pages the fault newly maps from `page`, as bit 0, to the end of its window.
VERIFIED_ONCE u32 newly_mapped(struct fault* fault, u64 page, u32 forget) {
  if (!fault) return 0;
  const u32 lead = (page + fault->bias) % WINDOW_PAGES;
  const u32 count = min(WINDOW_PAGES - lead, fault->to - page);
  u32 mapped =
      (cached_pages(fault->mapping, page) | fault->about_to_be_cached) & ((1U << count) - 1);
  if (fault->page - page < count) mapped |= 1U << (fault->page - page);
  const struct window window = window_of(fault, page);
  const u32* earlier = forget ? NULL : bpf_map_lookup_elem(&reported, &window);
  const u32 before = earlier ? *earlier : 0;
  const u32 after = before | mapped << lead;
  bpf_map_update_elem(&reported, &window, &after, BPF_ANY);
  return mapped & ~(before >> lead);
}

struct page_runs {
  struct fault* fault;
  u64 length;
  u32 pages;
  u32 forget;
};

static long send_page_run(u32 index, struct page_runs* runs) {
  struct fault* fault = runs->fault;
  const u64 page = fault->from + index;
  runs->pages >>= 1;
  if (page < fault->to && (index == 0 || (page + fault->bias) % WINDOW_PAGES == 0)) {
    runs->pages = newly_mapped(fault, page, runs->forget);
  }
  if (runs->pages & 1) {
    runs->length += PAGE_SIZE;
  } else if (runs->length > 0) {
    send(with_flags(PC_READ, PC_MAPPED), fault->file, (page << PAGE_SHIFT) - runs->length,
         runs->length, 0);
    runs->length = 0;
  }
  return 0;
}

static __always_inline int read_fault(struct fault* fault, u64 advice) {
  const u64 lead = (fault->page + fault->bias) % WINDOW_PAGES;
  fault->from = fault->page - min(lead, fault->page - fault->first);
  fault->to = min(fault->from + WINDOW_PAGES, fault->end);
  // After a miss the kernel reads the page's surroundings, and then starts the fault again.
  if (!(advice & VM_RAND_READ) && !folio_at(fault->mapping, fault->page)) {
    fault->about_to_be_cached = ~0U;
    if (advice & VM_HUGEPAGE && fault->end - fault->first == HUGE_PAGE_PAGES) {
      fault->from = fault->first;
      fault->to = fault->end;
    }
  }
  add_folio(fault, fault->from, false);
  add_folio(fault, fault->to - 1, false);
  const struct window window = window_of(fault, fault->page);
  const u32* earlier = bpf_map_lookup_elem(&reported, &window);
  // A fault on a reported page shows that the pages have been unmapped since.
  struct page_runs runs = {fault, unknown_zero, unknown_zero, earlier ? *earlier >> lead & 1 : 0};
  bpf_loop(fault->to - fault->from + 1, send_page_run, &runs, 0);
  return 0;
}

VERIFIED_ONCE int page_fault(u64 address, u64 cause) {
  enum { WAS_PRESENT = 1, ON_WRITE = 2 };
  struct region region;
  if (!find_region_patiently(address, &region)) return lose(PC_LOST_UNREADABLE);
  struct vm_area_struct* area = (struct vm_area_struct*)region.area;
  const u64 opened = area ? (u64)READ(area, vm_file) : 0;
  if (!opened) return 0;
  const u64 rights = READ(area, vm_flags);
  const bool dirties = cause & ON_WRITE && rights & VM_SHARED;
  // These end in a signal, or in the copy of a page that has been read already.
  if (!(rights & VM_ANY_ACCESS) || (cause & ON_WRITE && !(rights & VM_WRITE))) return 0;
  if (cause & WAS_PRESENT && !dirties) return 0;
  const u32 file = admit_opened(opened);
  if (!file) return 0;

  struct inode* inode = data_inode((struct file*)opened);
  const u64 first = READ(area, vm_pgoff);
  const u64 bias = (region.start >> PAGE_SHIFT) - first;
  const u64 page = (address >> PAGE_SHIFT) - bias;
  const u64 in_table = (address >> PAGE_SHIFT) % HUGE_PAGE_PAGES;
  const u64 file_end = (READ(inode, i_size) + PAGE_SIZE - 1) >> PAGE_SHIFT;
  if (page >= file_end) return 0;
  struct fault fault = {
      .area = region.area,
      .mapping = (u64)READ(inode, i_mapping),
      .page = page,
      .bias = bias,
      .first = page - min(in_table, page - first),
      .end =
          min(min((region.end >> PAGE_SHIFT) - bias, page + HUGE_PAGE_PAGES - in_table), file_end),
      .from = page,
      .to = page + 1,
      .file = file,
  };
  if (!(cause & ON_WRITE)) return read_fault(&fault, rights);
  if (dirties) add_folio(&fault, page, cause & WAS_PRESENT);
  // So that it is not reported again, as the neighbour of a later fault.
  newly_mapped(&fault, page, false);
  return send(with_flags(dirties ? PC_WRITE : PC_READ, PC_MAPPED), file, fault.from << PAGE_SHIFT,
              (fault.to - fault.from) << PAGE_SHIFT, 0);
}

SEC("tp_btf/page_fault_user")
int on_user_fault(u64* arguments) {
  if (is_followed()) page_fault(arguments[0], arguments[2]);
  return 0;
}

// A system call whose buffer is a mapped file.
SEC("tp_btf/page_fault_kernel")
int on_kernel_fault(u64* arguments) {
  struct task_struct* task = bpf_get_current_task_btf();
  // A fault that may not be served is raised again where it may.
  if (task->pagefault_disabled || !task->mm || (s64)arguments[0] < 0 || !is_followed()) return 0;
  page_fault(arguments[0], arguments[2]);
  return 0;
}

enum memory_call { SYNC_MEMORY, REMOVE_MEMORY, POPULATE_TO_READ, POPULATE_TO_WRITE };

struct memory_range {
  u64 next;
  u64 end;
  u64 call;
};

static long visit_region(UNUSED u32 index, struct memory_range* range) {
  struct region region;
  const u64 start = range->next;
  if (start >= range->end) return 1;
  if (!find_region_patiently(start, &region)) return !lose(PC_LOST_UNREADABLE);
  range->next = region.end ?: range->end;
  struct vm_area_struct* area = (struct vm_area_struct*)region.area;
  const u64 opened = area ? (u64)READ(area, vm_file) : 0;
  if (!opened) return 0;
  const u64 offset = (READ(area, vm_pgoff) << PAGE_SHIFT) + start - region.start;
  const u64 length = min(region.end, range->end) - start;
  const u64 rights = READ(area, vm_flags);
  const bool shared = rights & VM_SHARED;
  if (range->call == SYNC_MEMORY) {
    if (shared) sync_range(opened, offset, length, 0);
    return 0;
  }
  if (range->call == REMOVE_MEMORY) {
    allocate(opened, PUNCH_HOLE, offset, length);
    return 0;
  }
  if (!(rights & VM_ANY_ACCESS)) return 0;
  const u32 file = admit_opened(opened);
  const u64 size = (size_of(opened) + PAGE_SIZE - 1) & ~(PAGE_SIZE - 1);
  const enum pc_kind kind = shared && range->call == POPULATE_TO_WRITE ? PC_WRITE : PC_READ;
  if (file && offset < size) {
    send(with_flags(kind, PC_MAPPED), file, offset, min(length, size - offset), 0);
  }
  return 0;
}

VERIFIED_ONCE int act_on_memory(u32 call, u64 address, u64 length) {
  const u64 end = (address + length + PAGE_SIZE - 1) & ~(PAGE_SIZE - 1);
  struct memory_range range = {address & ~(PAGE_SIZE - 1), end, call};
  bpf_loop(1 << 20, visit_region, &range, 0);
  return 0;
}
