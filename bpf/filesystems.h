// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// The filesystems' own tracepoints, which tell when data really goes, where it was, and when a sync
// begins. They may be in modules, so they are raw: user space attaches those that exist.

#include "bpf/flushes.h"

static __always_inline int cut_to(struct inode* inode, u64 size) {
  const u32 file = file_of_inode((u64)inode);
  if (file) send_for_anyone(PC_DISCARD, file, size, PC_TO_END, 0);
  return 0;
}

VERIFIED_ONCE int inode_released(u64 inode_address) {
  struct inode* inode = (struct inode*)inode_address;
  if (READ(inode, i_nlink) != 0) return 0;
  const u32 file = file_of_inode(inode_address) ?: known_file(inode_address);
  if (!file) return 0;
  const u64 size = READ(inode, i_size);
  const bool is_dense = type_of(inode) == S_IFREG && READ(inode, i_blocks) << SECTOR_SHIFT >= size;
  if (watching_programs) send_for_anyone(PC_DELETE, file, 0, is_dense ? size : 0, 0);
  struct pc_file_key key;
  make_key(inode, &key);
  bpf_map_delete_elem(&files, &key);
  return 0;
}

// A file that is only deleted must be admitted while it still has a name.
SEC("raw_tp/ext4_mark_inode_dirty")
int on_ext4_change(u64* arguments) {
  if (READ((struct inode*)arguments[0], i_nlink) == 0) file_of_inode(arguments[0]);
  return 0;
}

SEC("raw_tp/ext4_remove_blocks")
int on_ext4_remove_blocks(u64* arguments) {
  struct inode* inode = (struct inode*)arguments[0];
  struct ext4_extent* extent = (struct ext4_extent*)arguments[1];
  const u32 file = file_of_inode((u64)inode);
  if (!file) return 0;
  const u32 bits = READ(inode, i_blkbits);
  const u64 from = (u32)arguments[2];
  const u64 to = (u32)arguments[3];
  const u64 start = (u64)READ(extent, ee_start_hi) << 32 | READ(extent, ee_start_lo);
  send(PC_EXTENT, file, from << bits, (to - from + 1) << bits,
       (start + from - READ(extent, ee_block)) << bits);
  return 0;
}

SEC("raw_tp/ext4_truncate_exit")
int on_ext4_truncate(u64* arguments) {
  struct inode* inode = (struct inode*)arguments[0];
  return cut_to(inode, READ(inode, i_size));
}

// The mount option auto_da_alloc, which is the default.
SEC("raw_tp/ext4_alloc_da_blocks")
int on_ext4_replace(u64* arguments) {
  const u32 file = known_file(arguments[0]);
  return file && watching_programs ? send_for_anyone(PC_WRITE_BACK, file, 0, 0, 0) : 0;
}

SEC("raw_tp/ext4_free_inode")
int on_ext4_delete(u64* arguments) {
  inode_released(arguments[0]);
  return 0;
}

SEC("raw_tp/ext4_sync_file_enter")
int on_ext4_file_sync(u64* arguments) { return begin_sync_of_opened(arguments[0]); }

SEC("raw_tp/ext4_sync_fs")
int on_ext4_sync(u64* arguments) {
  return begin_sync_of_filesystem((struct super_block*)arguments[0]);
}

static __always_inline struct inode* inode_of_xfs(u64 xfs) {
  return (struct inode*)(xfs + FIELD_OFFSET(struct xfs_inode, i_vnode));
}

// These three admit a file while it still has its name and its extents.
SEC("raw_tp/xfs_iunlink")
int on_xfs_unlink(u64* arguments) {
  file_of_inode((u64)inode_of_xfs(arguments[0]));
  return 0;
}

SEC("raw_tp/xfs_free_file_space")
int on_xfs_punch(u64* arguments) {
  file_of_inode((u64)inode_of_xfs(arguments[0]));
  return 0;
}

SEC("raw_tp/xfs_setattr")
int on_xfs_setattr(u64* arguments) {
  file_of_inode((u64)inode_of_xfs(arguments[0]));
  return 0;
}

SEC("raw_tp/xfs_itruncate_extents_start")
int on_xfs_truncate(u64* arguments) {
  struct inode* inode = inode_of_xfs(arguments[0]);
  const u32 file = known_file((u64)inode);
  // It also fires, with a size of 0, when extended attributes are removed.
  if (file && arguments[1] >= (u64)READ(inode, i_size)) {
    send_for_anyone(PC_DISCARD, file, arguments[1], PC_TO_END, 0);
  }
  return 0;
}

SEC("raw_tp/xfs_destroy_inode")
int on_xfs_delete(u64* arguments) {
  inode_released((u64)inode_of_xfs(arguments[0]));
  return 0;
}

SEC("raw_tp/xfs_file_fsync")
int on_xfs_file_sync(u64* arguments) { return begin_sync_of_file(inode_of_xfs(arguments[0]), 0); }

SEC("raw_tp/xfs_dir_fsync")
int on_xfs_folder_sync(u64* arguments) { return begin_sync_of_file(inode_of_xfs(arguments[0]), 0); }

SEC("raw_tp/xfs_fs_sync_fs")
int on_xfs_sync(u64* arguments) {
  return begin_sync_of_filesystem(READ((struct xfs_mount*)arguments[0], m_super));
}

static __always_inline struct inode* inode_of_btrfs(u64 btrfs) {
  return (struct inode*)(btrfs + FIELD_OFFSET(struct btrfs_inode, vfs_inode));
}

SEC("raw_tp/btrfs_ordered_extent_add")
int on_btrfs_extent(u64* arguments) {
  struct btrfs_ordered_extent* extent = (struct btrfs_ordered_extent*)arguments[1];
  const u32 file = file_of_inode((u64)inode_of_btrfs(arguments[0]));
  if (file && READ(extent, compress_type) == 0) {
    send(PC_EXTENT, file, READ(extent, file_offset), READ(extent, num_bytes),
         READ(extent, disk_bytenr));
  }
  return 0;
}

SEC("raw_tp/btrfs_truncate_show_fi_regular")
int on_btrfs_truncate(u64* arguments) {
  if (!arguments[0]) return 0;
  struct inode* inode = inode_of_btrfs(arguments[0]);
  return cut_to(inode, READ(inode, i_size));
}

SEC("raw_tp/btrfs_inode_evict")
int on_btrfs_delete(u64* arguments) {
  inode_released(arguments[0]);
  return 0;
}

SEC("raw_tp/btrfs_sync_file")
int on_btrfs_file_sync(u64* arguments) { return begin_sync_of_opened(arguments[0]); }

SEC("raw_tp/btrfs_sync_fs")
int on_btrfs_sync(u64* arguments) {
  return begin_sync_of_filesystem(READ((struct btrfs_fs_info*)arguments[0], sb));
}
