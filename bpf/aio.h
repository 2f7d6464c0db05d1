// SPDX-License-Identifier: MIT OR GPL-2.0-only
#pragma once

// Linux's native AIO. It has no tracepoints, so requests are read as io_submit() returns.

#include <linux/aio_abi.h>

#include "bpf/operations.h"

struct vector_sum {
  u64 vectors;
  u64 bytes;
};

static long add_vector(u32 index, struct vector_sum* sum) {
  u64 length;
  const bool failed =
      bpf_probe_read_user(&length, sizeof length, (void*)(sum->vectors + index * 16ULL + 8));
  if (failed) lose(PC_LOST_UNREADABLE);
  sum->bytes += length;
  return failed;
}

static __always_inline int aio_request(u64 address) {
  struct iocb request;
  if (bpf_probe_read_user(&request, sizeof request, (void*)address)) {
    return lose(PC_LOST_UNREADABLE);
  }
  const u64 opened = file_of_descriptor(request.aio_fildes);
  const u32 command = request.aio_lio_opcode;
  if (command == IOCB_CMD_FSYNC || command == IOCB_CMD_FDSYNC) return sync_file(opened);

  u64 length = request.aio_nbytes;
  if (command == IOCB_CMD_PREADV || command == IOCB_CMD_PWRITEV) {
    struct vector_sum sum = {request.aio_buf, unknown_zero};
    bpf_loop(request.aio_nbytes, add_vector, &sum, 0);
    length = sum.bytes;
  } else if (command != IOCB_CMD_PREAD && command != IOCB_CMD_PWRITE) {
    return 0;
  }
  if (!opened) return lose(PC_LOST_UNREADABLE);
  const bool reads = command == IOCB_CMD_PREAD || command == IOCB_CMD_PREADV;
  const u64 offset = request.aio_offset;
  if (reads) length = min(length, max(size_of(opened), offset) - offset);
  if (length == 0) return 0;
  return transfer(reads ? PC_READ : PC_WRITE, opened, offset, length, request.aio_rw_flags);
}

static long visit_aio_request(u32 index, const u64* list) {
  u64 address;
  bpf_probe_read_user(&address, sizeof address, (void*)(*list + index * 8ULL));
  aio_request(address);
  return 0;
}

static __always_inline int aio_submitted(u64 list, u32 count) {
  report_for_submitter(bpf_get_current_task_btf()->pid);
  bpf_loop(count, visit_aio_request, &list, 0);
  report_for_submitter(0);
  return 0;
}
