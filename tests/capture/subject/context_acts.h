#pragma once

// Acts whose point is who did a thing, and how, rather than where it lay.

namespace postcache::test {

// Reads a different byte of "large" at each call, from several threads and open files, and opens it
// `count` times in a row. Prints "OFFSET THREAD OPEN" for each call. A thread's name is its
// parent's and one more letter.
void read_in_a_crowd(long count);
// Gives advice on "large", which has 10 pages, in every way.
void give_advice(long count);
// Makes the file "batch" with `count` writes of 3000 bytes, in one call of io_submit().
void write_in_one_batch(long count);
// Maps "large" and syncs all of it `count` times while it is clean, and then parts of it.
void sync_a_mapping(long count);
// Takes a write lease on "held" and reads it. Prints whether the lease lasts `count` milliseconds.
void hold_lease(long count);

}  // namespace postcache::test
