// SPDX-License-Identifier: MIT OR GPL-2.0-only
// The kernel side of capture. Each header holds the programs for one source of events.

#include "bpf/block.h"
#include "bpf/faults.h"
#include "bpf/filesystems.h"
#include "bpf/io_uring.h"
#include "bpf/page_tables.h"
#include "bpf/syscalls.h"

char licence[] SEC("license") = "Dual MIT/GPL";
