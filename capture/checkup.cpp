#include "capture/checkup.h"

#include <bpf/libbpf.h>

#include "capture/support.h"

namespace postcache {
namespace {

// Holding the capabilities is not enough in a user namespace, or under seccomp or a security
// module. The empty program that this loads is never attached.
Requirement bpf_loading_requirement() {
  return {.name = "BPF programs",
          .met = libbpf_probe_bpf_prog_type(BPF_PROG_TYPE_RAW_TRACEPOINT, nullptr) == 1,
          .problem = "the kernel refuses to load a tracing program for this process",
          .remedy =
              "run it as the host's root, outside a rootless container, with no seccomp profile "
              "or security module that denies bpf()"};
}

}  // namespace

Checkup check_capture() {
  Checkup checkup{"capture", capture_requirements()};
  // Otherwise it would fail for a reason already given.
  if (checkup.can_run()) checkup.requirements.push_back(bpf_loading_requirement());
  for (Requirement& need : checkup.requirements) {
    if (need.met) need.problem = need.remedy = "";
  }
  return checkup;
}

}  // namespace postcache
