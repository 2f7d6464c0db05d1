#include "simulate/size_doubts.h"

#include <gtest/gtest.h>

namespace postcache::test {
namespace {

TEST(SizeDoubts, CommasThatMayGroupDigits) {
  for (const char* list : {"2,500", "10,000", "12,500", "500,250", "1,024MiB", "5000,2,500"}) {
    EXPECT_TRUE(doubt_about_commas("--cache-pages", list)) << list;
  }
  for (const char* list :
       {"2500", "2000,10000", "64,128,256", "50,500", "2,50", "1k,500", ",100"}) {
    EXPECT_FALSE(doubt_about_commas("--cache-pages", list)) << list;
  }
}

TEST(SizeDoubts, BytesThatMayBePages) {
  for (const char* size : {"10000", "65536", "10k", "5000000"}) {
    EXPECT_TRUE(doubt_about_unit(size, kDefaultPageSize)) << size;
  }
  for (const char* size : {"10%", "8KiB", "10000B", "1.5G", "41943040"}) {
    EXPECT_FALSE(doubt_about_unit(size, kDefaultPageSize)) << size;
  }
}

}  // namespace
}  // namespace postcache::test
