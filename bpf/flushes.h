// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// Which of a device's flushes the capture's own syncs have caused. A sync either sends its flush
// itself or waits while the journal's thread does, so it is tracked from its start to its end.

#include "bpf/files.h"

// What a task is syncing.
struct sync {
  u32 device;  // 0 between syncs
  u32 is_own;  // it is in the capture, and counts in its traced_device
};

struct {
  __uint(type, BPF_MAP_TYPE_TASK_STORAGE);
  __uint(map_flags, BPF_F_NO_PREALLOC);
  __type(key, int);
  __type(value, struct sync);
} syncs SEC(".maps");

static __always_inline bool in_kernel_thread(void) {
  return bpf_get_current_task_btf()->flags & PF_KTHREAD;
}

// To be called wherever the current task may have finished a sync.
static __always_inline void end_sync(void) {
  if (!settings.block_layer) return;
  struct sync* sync = bpf_task_storage_get(&syncs, bpf_get_current_task_btf(), NULL, 0);
  if (!sync || !sync->device) return;
  struct traced_device* traced = bpf_map_lookup_elem(&devices, &sync->device);
  if (traced && sync->is_own) __sync_fetch_and_add(&traced->syncs, -1);
  *sync = (struct sync){};
}

VERIFIED_ONCE int begin_sync(u64 super, u32 is_own) {
  end_sync();
  const u32 device = READ(device_of((struct super_block*)super), bd_dev);
  struct traced_device* traced = bpf_map_lookup_elem(&devices, &device);
  if (!traced) return 0;
  struct sync* sync = bpf_task_storage_get(&syncs, bpf_get_current_task_btf(), NULL,
                                           BPF_LOCAL_STORAGE_GET_F_CREATE);
  if (!sync) return is_own ? lose(PC_LOST_NO_MEMORY) : 0;
  *sync = (struct sync){device, is_own};
  if (is_own) __sync_fetch_and_add(&traced->syncs, 1);
  return 0;
}

// The kernel's workers sync files for libaio, and after direct writes.
static __always_inline int begin_sync_of_file(struct inode* inode, u64 opened) {
  if (!settings.block_layer) return 0;
  const bool is_own =
      in_kernel_thread() ? known_file((u64)inode) : is_followed() && admit((u64)inode, opened);
  begin_sync((u64)READ(inode, i_sb), is_own);
  return 0;
}

static __always_inline int begin_sync_of_opened(u64 opened) {
  return begin_sync_of_file(READ((struct file*)opened, f_inode), opened);
}

static __always_inline int begin_sync_of_filesystem(struct super_block* super) {
  if (settings.block_layer) begin_sync((u64)super, !in_kernel_thread() && is_followed());
  return 0;
}

// Of a flush that the current task sends, while the capture has `own_syncs` on that device.
VERIFIED_ONCE int is_own_flush(u32 own_syncs) {
  const struct sync* sync = bpf_task_storage_get(&syncs, bpf_get_current_task_btf(), NULL, 0);
  if (sync && sync->device) return (int)sync->is_own;
  return in_kernel_thread() ? own_syncs > 0 : is_followed();
}

SEC("tp_btf/workqueue_execute_end")
int on_work_done(UNUSED u64* arguments) {
  end_sync();
  return 0;
}

// An io_uring worker may leave the report of its last request to another thread.
SEC("tp_btf/sched_process_exit")
int on_syncing_task_end(UNUSED u64* arguments) {
  end_sync();
  return 0;
}
