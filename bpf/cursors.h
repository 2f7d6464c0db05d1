// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// Names for the positions of open files, by which user space sorts out calls that shared one.
// `opened` is a struct file.

#include "bpf/output.h"

enum { SEEK_COUNT_BITS = 14 };

// Files that meet in one count only lose their names early.
__u16 seek_counts[1 << SEEK_COUNT_BITS] = {};

static __always_inline u16* seek_count_of(u64 opened) {
  const u64 index = opened * 0x9e3779b97f4a7c15ULL >> (64 - SEEK_COUNT_BITS);
  return &seek_counts[index];
}

// To be called whenever the position may have gone back.
static __always_inline void renew_cursor(u64 opened) { ++*seek_count_of(opened); }

static __always_inline u64 cursor_of(u64 opened) {
  return opened << PC_CURSOR_SEEK_BITS | *seek_count_of(opened);
}
