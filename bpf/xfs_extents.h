// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// XFS has no tracepoint that says where a cached file lies, and a file may be gone before user
// space can ask. So a file's extents are read from memory when it is first seen.

#include "bpf/output.h"

enum { XFS_DIFLAG_REALTIME = 1, XFS_RECORDS_PER_LEAF = 15 };

struct xfs_leaf {
  u64 records;
  u64 size;
  u64 blocks_per_group;
  u32 group_bits;
  u32 block_bits;
  u32 file;
};

// The packing is that of struct xfs_iext_rec.
static long send_xfs_record(u32 index, struct xfs_leaf* leaf) {
  const u64 low = read_word((void*)(leaf->records + index * 16ULL));
  const u64 high = read_word((void*)(leaf->records + index * 16ULL + 8));
  const u64 block = low >> 54 | (high >> 22) << 10;
  const u64 delayed = ((1ULL << 35) - 1) << 17;
  if ((block & delayed) == delayed) return 0;
  const u64 place = (block >> leaf->group_bits) * leaf->blocks_per_group +
                    (block & ((1ULL << leaf->group_bits) - 1));
  const u64 offset = (low & ((1ULL << 54) - 1)) << leaf->block_bits;
  const u64 length = (high & ((1ULL << 21) - 1)) << leaf->block_bits;
  // Blocks past the end are XFS's guess at growth, and may be taken back.
  if (offset >= leaf->size) return 1;
  // Not by send(), for which the chain of calls has no room left.
  struct pc_event* event = start_event(PC_EXTENT, leaf->file, offset,
                                       min(length, leaf->size - offset), place << leaf->block_bits);
  return event ? submit(event) : 0;
}

// Only where the extents fit one leaf; FIEMAP finds those of larger trees.
VERIFIED_ONCE int send_xfs_extents(u64 inode_address, u32 file) {
  if (!bpf_core_type_exists(struct xfs_inode)) return 0;
  struct inode* inode = (struct inode*)inode_address;
  struct xfs_inode* xfs = CONTAINER(inode, struct xfs_inode, i_vnode);
  if (READ(xfs, i_df.if_height) != 1 || READ(xfs, i_diflags) & XFS_DIFLAG_REALTIME) return 0;
  struct xfs_ifork* fork = (void*)xfs + FIELD_OFFSET(struct xfs_inode, i_df);
  struct xfs_leaf leaf = {
      .records = bpf_core_field_exists(fork->if_data)
                     ? (u64)READ(fork, if_data)
                     : (u64)READ((struct xfs_ifork___with_union*)fork, if_u1.if_root),
      .size = READ(inode, i_size),
      .blocks_per_group = READ(xfs, i_mount, m_sb.sb_agblocks),
      .group_bits = READ(xfs, i_mount, m_sb.sb_agblklog),
      .block_bits = READ(inode, i_blkbits),
      .file = file,
  };
  bpf_loop(min((u64)READ(fork, if_bytes) / 16, XFS_RECORDS_PER_LEAF), send_xfs_record, &leaf, 0);
  return 0;
}
