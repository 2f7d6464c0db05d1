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
  struct inode* inode = data_inode((struct file*)opened);
  return PEEK(inode, i_size);
}

// Adds what the open file tells to an event, or to NULL, and submits it. The size is read once the
// event has its place in the buffer, so it is never older than an event before it.
static __always_inline int submit_opened(struct pc_event* event, u64 opened) {
  enum { FMODE_RANDOM = 1 << 12 };
  if (!event) return 0;
  struct file* data = data_file((struct file*)opened);
  struct inode* inode = PEEK(data, f_inode);
  event->opened = (u64)data;
  event->size = PEEK(inode, i_size);
  event->readahead_pages = PEEK(data, f_ra.ra_pages);
  if (event->flags & PC_MAPPED) return submit(event);
  struct super_block* super = PEEK(inode, i_sb);
  struct backing_dev_info* device = PEEK(super, s_bdi);
  const u64 usual = PEEK(device, ra_pages);
  if (PEEK(data, f_mode) & FMODE_RANDOM) {
    event->flags |= PC_RANDOM;
  } else if (usual != 0 && event->readahead_pages == 2 * usual) {
    event->flags |= PC_SEQUENTIAL;
  }
  return submit(event);
}

// Sends an event of the current thread for an open file, if that is in the capture. With PC_MAPPED
// the caller gives the area's PC_RANDOM or PC_SEQUENTIAL; without it, the open file's is added.
VERIFIED_ONCE int send_opened(u32 what, u64 opened, u64 offset, u64 length, u64 place) {
  const u32 file = admit_opened_inline(opened);
  return file ? submit_opened(start_event(what, file, offset, length, place), opened) : 0;
}

// A finished read or write of `length` bytes. `options` are preadv2()'s flags.
VERIFIED_ONCE int transfer(u32 kind, u64 opened, u64 offset, u64 length, u32 options) {
  // Another thread has closed the descriptor already.
  if (!opened) return lose(PC_LOST_UNREADABLE);
  const u32 file = admit_opened_inline(opened);
  if (!file) return 0;
  struct file* open = (struct file*)opened;
  const u32 mode = PEEK(open, f_flags);
  u32 flags = mode & O_DIRECT ? PC_DIRECT : 0;
  const bool appends =
      kind == PC_WRITE && (mode & O_APPEND || options & RWF_APPEND) && !(options & RWF_NOAPPEND);
  u64 cursor = appends ? PC_CURSOR_AT_END : 0;
  if (offset == AT_POSITION) {
    offset = PEEK(open, f_pos) - length;
    if (!appends) cursor = cursor_of(opened);
  } else if (appends) {
    offset = size_of(opened) - length;
  }
  // Another thread has moved the position back, or cut the file.
  if ((s64)offset < 0) return lose(PC_LOST_UNREADABLE);
  if (kind == PC_WRITE) {
    struct inode* inode = PEEK(open, f_inode);
    struct super_block* super = PEEK(inode, i_sb);
    if (mode & O_DSYNC || options & (RWF_DSYNC | RWF_SYNC) || PEEK(inode, i_flags) & S_SYNC ||
        PEEK(super, s_flags) & SB_SYNCHRONOUS) {
      flags |= PC_THEN_SYNC;
    }
  }
  return submit_opened(start_event(with_flags(kind, flags), file, offset, length, cursor), opened);
}

// fsync() of a file, or of a folder, which has no data but makes the drive flush.
VERIFIED_ONCE int sync_file(u64 opened) {
  if (!opened) return lose(PC_LOST_UNREADABLE);
  struct inode* inode = READ((struct file*)opened, f_inode);
  if (type_of(inode) != S_IFDIR) return send_opened(PC_SYNC, opened, 0, 0, 0);
  const u32 folder = admit((u64)inode, opened);
  return folder ? send(PC_SYNC, folder, 0, 0, 0) : 0;
}

// A length of 0 reaches to the end of the file. It is inline to spare msync()'s long chain of calls
// a frame.
static __always_inline int sync_range(u64 opened, u64 offset, u64 length, u32 flags) {
  if (!opened) return lose(PC_LOST_UNREADABLE);
  if (type_of(READ((struct file*)opened, f_inode)) != S_IFREG) return 0;
  const u64 size = size_of(opened);
  if (offset >= size) return 0;
  return send_opened(with_flags(PC_SYNC, flags), opened, offset,
                     min(length ?: PC_TO_END, size - offset), 0);
}

static __always_inline int start_writeback(u64 opened, u64 offset, u64 length, u32 options) {
  enum { SYNC_FILE_RANGE_WRITE = 2 };
  return options & SYNC_FILE_RANGE_WRITE ? sync_range(opened, offset, length, PC_NO_FLUSH) : 0;
}

// `advice` is posix_fadvise()'s, and a length of 0 reaches to the end of the file.
enum { FADV_WILLNEED = 3 };
VERIFIED_ONCE int advise_file(u64 opened, u64 offset, u64 length, u32 advice) {
  _Static_assert(PC_ADVISE_WILL_NEED == (int)FADV_WILLNEED, "the first kinds are numbered alike");
  if (!opened) return lose(PC_LOST_UNREADABLE);
  if (advice > PC_ADVISE_NO_REUSE) return 0;
  return send_opened(PC_ADVICE, opened, offset, length ?: PC_TO_END, advice);
}

enum { KEEP_SIZE = 1, PUNCH_HOLE = 2, COLLAPSE_RANGE = 8, ZERO_RANGE = 0x10, INSERT_RANGE = 0x20 };

VERIFIED_ONCE int allocate(u64 opened, u32 mode, u64 offset, u64 length) {
  if (!opened) return lose(PC_LOST_UNREADABLE);
  if (mode & (COLLAPSE_RANGE | INSERT_RANGE)) {
    // All that follows is written back, leaves the cache and has new offsets.
    send_opened(with_flags(PC_SYNC, PC_NO_FLUSH), opened, 0, 0, 0);
    return send_opened(with_flags(PC_DISCARD, PC_REFILLED), opened, offset, PC_TO_END, 0);
  }
  if (mode & (PUNCH_HOLE | ZERO_RANGE)) {
    send_opened(PC_DISCARD, opened, offset, min(length, PC_TO_END - 1), 0);
  }
  return mode & (KEEP_SIZE | PUNCH_HOLE) ? 0 : send_opened(PC_GROW, opened, offset + length, 0, 0);
}

// A range of `target` now shares the blocks of `source`. A length of 0 reaches to the source's end.
VERIFIED_ONCE int cloned(u64 target, u64 offset, u64 source, u64 source_offset, u64 length) {
  if (!target || !source) return lose(PC_LOST_UNREADABLE);
  if (length == 0) length = max(size_of(source), source_offset) - source_offset;
  if (length == 0) return 0;
  return send_opened(with_flags(PC_DISCARD, PC_REFILLED), target, offset, length, 0);
}

VERIFIED_ONCE int truncated(u64 opened, u64 size) {
  if (!opened) return 0;
  if (size > 0) send_opened(PC_GROW, opened, size, 0, 0);
  // ext4 and XFS report every cut themselves, at the very time.
  const u32 magic = magic_of(data_inode((struct file*)opened));
  if (magic == PC_EXT4 || magic == PC_XFS) return 0;
  return send_opened(PC_DISCARD, opened, size, PC_TO_END, 0);
}

// A file that may be written is admitted now, while it still has the size from before the writes.
VERIFIED_ONCE int file_opened(u64 opened) {
  enum { FMODE_WRITE = 2 };
  struct file* open = (struct file*)opened;
  renew_cursor(opened);
  if (type_of(PEEK(open, f_inode)) != S_IFREG) return 0;
  struct inode* inode = data_inode(open);
  const bool may_be_written =
      PEEK(open, f_mode) & FMODE_WRITE && READ(inode, i_sb, s_type, fs_flags) & FS_REQUIRES_DEV;
  return may_be_written || known_file((u64)inode) ? send_opened(PC_OPEN, opened, 0, 0, 0) : 0;
}
