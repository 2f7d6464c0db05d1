#pragma once

#include "simulate/page.h"

namespace postcache {

// A page sent to or fetched from the drive.
struct PageTransfer {
  Reference what;
  uint32_t when;  // the low bits of Cache::now()
};

}  // namespace postcache
