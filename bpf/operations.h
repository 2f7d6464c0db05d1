// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// What can be done to an open file, whichever interface asked for it. `opened` is its struct file.

#include "bpf/cursors.h"
#include "bpf/files.h"

enum { RWF_DSYNC = 2, RWF_SYNC = 4, RWF_APPEND = 0x10, RWF_NOAPPEND = 0x20 };
enum { S_SYNC = 1, SB_SYNCHRONOUS = 16 };

// In place of an offset: the file's own position, which has since moved past the bytes.
#define AT_POSITION (~0ULL)

// Tells a transfer() that its offset is right even for a file opened with O_APPEND.
#define EXACT_OFFSET RWF_NOAPPEND

static __always_inline u64 size_of(u64 opened) {
  return READ(data_inode((struct file*)opened), i_size);
}

// Sends an event of the current thread for an open file, if that is in the capture. With PC_MAPPED
// the caller gives the area's PC_RANDOM or PC_SEQUENTIAL; without it, the open file's is added.
VERIFIED_ONCE int send_opened(u32 what, u64 opened, u64 offset, u64 length, u64 place) {
  enum { FMODE_RANDOM = 1 << 12 };
  const u32 file = admit_opened(opened);
  if (!file) return 0;
  struct pc_event* event = start_event(what, file, offset, length, place);
  if (!event) return 0;
  struct file* open = (struct file*)opened;
  event->opened = opened;
  event->readahead_pages = READ(open, f_ra.ra_pages);
  if (!(event->flags & PC_MAPPED)) {
    const u64 usual = READ(data_inode(open), i_sb, s_bdi, ra_pages);
    if (READ(open, f_mode) & FMODE_RANDOM) {
      event->flags |= PC_RANDOM;
    } else if (usual != 0 && event->readahead_pages == 2 * usual) {
      event->flags |= PC_SEQUENTIAL;
    }
  }
  return submit(event);
}

// A finished read or write of `length` bytes. `options` are preadv2()'s flags.
VERIFIED_ONCE int transfer(u32 kind, u64 opened, u64 offset, u64 length, u32 options) {
  // Another thread has closed the descriptor already.
  if (!opened) return lose(PC_LOST_UNREADABLE);
  const u32 file = admit_opened(opened);
  if (!file) return 0;
  struct file* open = (struct file*)opened;
  const u32 mode = READ(open, f_flags);
  u32 flags = mode & O_DIRECT ? PC_DIRECT : 0;
  const bool appends =
      kind == PC_WRITE && (mode & O_APPEND || options & RWF_APPEND) && !(options & RWF_NOAPPEND);
  u64 cursor = appends ? PC_CURSOR_AT_END : 0;
  if (offset == AT_POSITION) {
    offset = READ(open, f_pos) - length;
    if (!appends) cursor = cursor_of(opened);
  } else if (appends) {
    offset = size_of(opened) - length;
  }
  // Another thread has moved the position back, or cut the file.
  if ((s64)offset < 0) return lose(PC_LOST_UNREADABLE);
  if (kind == PC_WRITE) {
    struct inode* inode = READ(open, f_inode);
    if (mode & O_DSYNC || options & (RWF_DSYNC | RWF_SYNC) || READ(inode, i_flags) & S_SYNC ||
        READ(inode, i_sb, s_flags) & SB_SYNCHRONOUS) {
      flags |= PC_THEN_SYNC;
    }
  }
  return send(with_flags(kind, flags), file, offset, length, cursor);
}

// fsync() of a file, or of a folder, which has no data but makes the drive flush.
VERIFIED_ONCE int sync_file(u64 opened) {
  if (!opened) return lose(PC_LOST_UNREADABLE);
  struct inode* inode = READ((struct file*)opened, f_inode);
  const u32 file = type_of(inode) == S_IFDIR ? admit((u64)inode, opened) : admit_opened(opened);
  return file ? send(PC_SYNC, file, 0, 0, 0) : 0;
}

// A length of 0 reaches to the end of the file.
VERIFIED_ONCE int sync_range(u64 opened, u64 offset, u64 length, u32 flags) {
  if (!opened) return lose(PC_LOST_UNREADABLE);
  const u32 file = admit_opened(opened);
  const u64 size = size_of(opened);
  if (!file || offset >= size) return 0;
  return send(with_flags(PC_SYNC, flags), file, offset, min(length ?: PC_TO_END, size - offset), 0);
}

static __always_inline int start_writeback(u64 opened, u64 offset, u64 length, u32 options) {
  enum { SYNC_FILE_RANGE_WRITE = 2 };
  return options & SYNC_FILE_RANGE_WRITE ? sync_range(opened, offset, length, PC_NO_FLUSH) : 0;
}

enum { PUNCH_HOLE = 2, COLLAPSE_RANGE = 8, ZERO_RANGE = 0x10, INSERT_RANGE = 0x20 };

VERIFIED_ONCE int allocate(u64 opened, u32 mode, u64 offset, u64 length) {
  if (!(mode & (PUNCH_HOLE | COLLAPSE_RANGE | ZERO_RANGE | INSERT_RANGE))) return 0;
  if (!opened) return lose(PC_LOST_UNREADABLE);
  const u32 file = admit_opened(opened);
  if (!file) return 0;
  if (mode & (COLLAPSE_RANGE | INSERT_RANGE)) {
    // All that follows is written back, leaves the cache and has new offsets.
    send(with_flags(PC_SYNC, PC_NO_FLUSH), file, 0, 0, 0);
    length = PC_TO_END;
  }
  return send(PC_DISCARD, file, offset, length, 0);
}

// ext4 and XFS report every truncation themselves, at the very time.
VERIFIED_ONCE int truncated(u64 opened, u64 size) {
  if (!opened) return 0;
  const u32 magic = magic_of(data_inode((struct file*)opened));
  if (magic == PC_EXT4 || magic == PC_XFS) return 0;
  const u32 file = admit_opened(opened);
  return file ? send(PC_DISCARD, file, size, PC_TO_END, 0) : 0;
}
