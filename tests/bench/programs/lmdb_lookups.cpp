// Debian has LMDB's library but no program that looks keys up, so the benchmarks use this one.

#include <lmdb.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <memory>
#include <string>

#include "base/error.h"
#include "base/random.h"
#include "base/text.h"

namespace {

using namespace postcache;

constexpr const char* kUsage =
    "usage: lmdb_lookups DIR load KEYS\n"
    "       lmdb_lookups DIR run KEYS LOOKUPS [update] [no-readahead] [write-map]";

void check(int status) {
  if (status != MDB_SUCCESS) fail("LMDB: {}", mdb_strerror(status));
}

class Database {
 public:
  Database(const char* folder, unsigned flags) {
    MDB_env* environment = nullptr;
    check(mdb_env_create(&environment));
    environment_.reset(environment);
    check(mdb_env_set_mapsize(environment, size_t{1} << 29));
    check(mdb_env_open(environment, folder, flags, 0644));
    begin();
    check(mdb_dbi_open(transaction_.get(), nullptr, MDB_INTEGERKEY, &table_));
  }

  void put(uint64_t number, unsigned flags) {
    std::array<uint64_t, 10> content{number};
    MDB_val key{sizeof number, &number};
    MDB_val value{sizeof content, content.data()};
    check(mdb_put(transaction_.get(), table_, &key, &value, flags));
  }
  char get(uint64_t number) {
    MDB_val key{sizeof number, &number};
    MDB_val value{};
    check(mdb_get(transaction_.get(), table_, &key, &value));
    return *static_cast<const char*>(value.mv_data);
  }
  void commit() {
    check(mdb_txn_commit(transaction_.release()));
    begin();
  }

 private:
  void begin() {
    MDB_txn* transaction = nullptr;
    check(mdb_txn_begin(environment_.get(), nullptr, 0, &transaction));
    transaction_.reset(transaction);
  }

  std::unique_ptr<MDB_env, void (*)(MDB_env*)> environment_{nullptr, mdb_env_close};
  std::unique_ptr<MDB_txn, void (*)(MDB_txn*)> transaction_{nullptr, mdb_txn_abort};
  MDB_dbi table_ = 0;
};

// Half of the look-ups go to a sixteenth of the keys. Those lie in scattered groups of 40, which is
// about a page.
uint64_t skewed_key(Random& random, uint64_t keys) {
  constexpr uint64_t kGroup = 40;
  const uint64_t groups = keys / kGroup;
  const auto rank = static_cast<uint64_t>(std::pow(random.real(), 4) * static_cast<double>(groups));
  return rank * 1'000'003 % groups * kGroup + random.below(kGroup);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv, argv + argc);
  const auto has = [&](const char* word) { return std::ranges::count(words, word) > 0; };
  if (argc < 4 || (words[2] == "load" ? argc != 4 : argc < 5)) fail_usage("{}", kUsage);
  const uint64_t keys = std::max<uint64_t>(parse_count(words[3]), 40);
  Database database(
      argv[1], (has("no-readahead") ? MDB_NORDAHEAD : 0) | (has("write-map") ? MDB_WRITEMAP : 0));
  if (words[2] == "load") {
    for (uint64_t key = 0; key < keys; ++key) database.put(key, MDB_APPEND);
    database.commit();
    return 0;
  }
  const bool updates = has("update");
  Random random(1);
  int64_t sum = 0;
  for (uint64_t left = parse_count(words[4]); left > 0; --left) {
    sum += database.get(skewed_key(random, keys));
    if (updates && left % 100 == 0) database.put(skewed_key(random, keys), 0);
    if (updates && left % 1000 == 0) database.commit();
  }
  std::cout << sum << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
