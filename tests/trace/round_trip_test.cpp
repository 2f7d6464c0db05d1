// Each writer through its reader: what comes back is the trace, less what docs/inspect.md says that
// the format cannot hold.

#include <gtest/gtest.h>

#include "base/log.h"
#include "tests/support/files.h"
#include "tests/trace/arbitrary.h"
#include "tests/trace/context_sample.h"
#include "trace/writers/writers.h"

namespace postcache::test {
namespace {

Requests written_and_read(const std::string& format, const Requests& requests) {
  set_log_level(LogLevel::error);
  const TempDir dir;
  MemoryReader reader(requests);
  copy_trace(reader, *create_trace(dir / "t", {.format = format}, {}));
  return read_trace(dir / "t", {.format = format}).requests;
}

// Devices numbered in order of appearance, and times counted from the first.
Requests renumbered(Requests requests) {
  std::map<DeviceId, DeviceId> numbers;
  const uint64_t start = requests.at(0).time_ns;
  for (Request& request : requests) {
    request.device = numbers.emplace(request.device, numbers.size()).first->second;
    request.time_ns -= start;
  }
  return requests;
}

// The reads and writes cut into whole `unit`s.
Requests in_units(const Requests& requests, Bytes unit) {
  Requests parts;
  for (const Request& request : requests) {
    if (!request.moves_data() || request.length == Bytes{0}) continue;
    for (Bytes at = round_down(request.offset, unit); at < request.end(); at += unit) {
      parts.push_back({request.time_ns, at, unit, kNoFile, request.device, request.op});
    }
  }
  return parts;
}

// With times that rise from 0 in whole `tick`s.
Requests on_a_clock(Requests requests, uint64_t tick) {
  uint64_t now = 0;
  for (Request& request : requests) {
    request.time_ns = std::exchange(now, now + request.time_ns % 1000 * tick);
  }
  return requests;
}

TEST(RoundTrip, CsvLosesNothing) {
  check_traces({.longest = Bytes{4ULL << 30}}, [](const Requests& requests) {
    return written_and_read("csv", requests) == requests;
  });
}

TEST(RoundTrip, PctAndCsvKeepTheContext) {
  set_log_level(LogLevel::error);
  check_context_traces({.longest = Bytes{4ULL << 30}}, [](const WholeTrace& trace) {
    const TempDir dir;
    std::string path = write_whole_trace(dir / "a.pct", trace);
    for (const char* name : {"b.csv", "c.pct", "d.pct"}) {
      const auto reader = open_trace(std::exchange(path, dir / name));
      copy_trace(*reader, *create_trace(path, {}, reader->info()));
    }
    return same_records(read_trace(path), trace);
  });
}

TEST(RoundTrip, MqsimKeepsTransfersOfWholeSectors) {
  check_traces({kSectorSize, Bytes{4ULL << 30}, true}, [](const Requests& requests) {
    return renumbered(written_and_read("mqsim", requests)) == renumbered(requests);
  });
}

TEST(RoundTrip, FioKeepsTransfersAndSyncs) {
  check_traces({Bytes{1}, Bytes{1 << 30}, true}, [](const Requests& any) {
    Requests requests = on_a_clock(any, 1000);
    requests.push_back({.time_ns = requests.back().time_ns, .device = 1, .op = Op::sync});
    return renumbered(written_and_read("fio", requests)) == renumbered(requests);
  });
}

TEST(RoundTrip, SectorsKeepsTheSectorsOfOneDevice) {
  check_traces({Bytes{1}, Bytes{9000}, true}, [](Requests requests) {
    for (Request& request : requests) request.time_ns = request.device = 0;
    return written_and_read("sectors", requests) == in_units(requests, kSectorSize);
  });
}

TEST(RoundTrip, SectorsOfSeveralDevicesAreTheSameOnlyIfTheyWere) {
  check_traces({Bytes{1}, Bytes{2000}, true}, [](const Requests& requests) {
    const Requests before = in_units(requests, kSectorSize);
    const Requests after = written_and_read("sectors", requests);
    std::map<std::pair<DeviceId, Bytes>, size_t> first_before;
    std::map<Bytes, size_t> first_after;
    for (size_t i = 0; i < before.size(); ++i) {
      if (first_before.try_emplace({before[i].device, before[i].offset}, i).first->second !=
          first_after.try_emplace(after.at(i).offset, i).first->second) {
        return false;
      }
    }
    return after.size() == before.size();
  });
}

TEST(RoundTrip, OracleGeneralKeepsPagesAsReads) {
  check_traces({Bytes{1}, Bytes{50'000}, true}, [](const Requests& any) {
    const Requests requests = on_a_clock(any, 1'000'000'000);
    Requests pages = in_units(requests, kDefaultPageSize);
    for (Request& page : pages) page.op = Op::read;
    return written_and_read("oracle-general", requests) == pages;
  });
}

}  // namespace
}  // namespace postcache::test
