// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// What lies at an address of the current task.

#include "bpf/output.h"

enum {
  VM_WRITE = 2,
  VM_EXEC = 4,
  VM_ANY_ACCESS = 7,
  VM_SHARED = 8,
  VM_MAYSHARE = 0x80,
  VM_LOCKED = 0x2000,
  VM_SEQ_READ = 0x8000,
  VM_RAND_READ = 0x10000,
  VM_LOCKONFAULT = 0x80000,
  VM_HUGEPAGE = 0x20000000,
};

struct region {
  u64 start;
  u64 end;
  u64 area;  // the vm_area_struct, or 0 in a gap between two
};

// Finds what surrounds region->start. bpf_find_vma() would interrupt its own processor at every
// page fault to drop the lock that it takes, so this walks the maple tree with no lock. A walk
// that a change misleads is caught by the check at the end.
VERIFIED_ONCE int find_region(struct region* region) {
  enum { LEAF = 1, ALLOCATION_NODE = 3, MAX_HEIGHT = 8 };
  if (!region) return false;
  const u64 address = region->start;
  u64 entry = read_word(&bpf_get_current_task_btf()->mm->mm_mt.ma_root);
  u64 last = ~0ULL;
  for (int level = 0; level < MAX_HEIGHT && entry; ++level) {
    const u32 type = entry >> 3 & 15;
    void* node = (void*)(entry & ~255ULL);
    u64 pivots[15];
    bpf_probe_read_kernel(pivots, sizeof pivots, node + FIELD_OFFSET(struct maple_range_64, pivot));
    // The pivots ascend, and unused ones are 0. Counted without branches, for the verifier's sake.
    u64 slot = 0;
    u64 below = 1;
    const u64 is_wide = ((type ^ ALLOCATION_NODE) + 15) >> 4;
#pragma unroll
    for (int i = 0; i < 15; ++i) {
      u64 smaller = ((pivots[i] - address) & -pivots[i] & ~pivots[i]) >> 63;
      asm volatile("" : "+r"(smaller));
      below &= i < 9 ? smaller : smaller & is_wide;
      slot += below;
    }
    void* pivot = node + FIELD_OFFSET(struct maple_range_64, pivot) + slot * 8;
    if (slot < 9 + 6 * is_wide) last = read_word(pivot) ?: last;
    const u64 slots = is_wide ? FIELD_OFFSET(struct maple_range_64, slot)
                              : FIELD_OFFSET(struct maple_arange_64, slot);
    entry = read_word(node + slots + slot * 8);
    if (type != LEAF) continue;
    region->area = entry;
    region->end = last + 1;
    if (!entry) return true;
    region->start = READ((struct vm_area_struct*)entry, vm_start);
    return region->start <= address && READ((struct vm_area_struct*)entry, vm_end) == region->end;
  }
  return false;
}

static __always_inline bool find_region_patiently(u64 address, struct region* region) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    *region = (struct region){.start = address};
    if (find_region(region)) return true;
  }
  return false;
}
