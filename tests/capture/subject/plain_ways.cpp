#include <linux/magic.h>
#include <sys/sendfile.h>
#include <sys/statfs.h>
#include <sys/uio.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstring>
#include <thread>

#include "tests/capture/subject/ways.h"

namespace postcache::test {
namespace {

void every_read(Witness& file) {
  const std::array<iovec, 2> parts{{{io_buffer(), 100}, {io_buffer(), 5000}}};
  file.did(Op::read, 0, must(read(file.fd(), io_buffer(), 10)));
  file.did(Op::read, 10, must(readv(file.fd(), parts.data(), 2)));
  file.did(Op::read, 5110, must(preadv2(file.fd(), parts.data(), 2, -1, 0)));
  file.did(Op::read, 30000, must(pread(file.fd(), io_buffer(), 9000, 30000)));
  file.did(Op::read, 30000, must(pread(file.fd(), io_buffer(), 9000, 30000)));
  file.did(Op::read, 777, must(preadv(file.fd(), parts.data(), 2, 777)));
  for (int again = 0; again < 2; ++again) {
    must(lseek(file.fd(), 20000, SEEK_SET));
    file.did(Op::read, 20000, must(read(file.fd(), io_buffer(), 10)));
  }
  // Cut short by the end of the file; then two that move nothing.
  must(lseek(file.fd(), kOldFileBytes - 7, SEEK_SET));
  file.did(Op::read, kOldFileBytes - 7, must(read(file.fd(), io_buffer(), kPage)));
  must(read(file.fd(), io_buffer(), kPage));
  must(write(file.fd(), io_buffer(), 1) < 0 ? 0 : -1);
}

// Older kernels' overlayfs drops RWF_APPEND, and writes at the offset.
bool honours_append_flag(const Witness& file) {
  struct statfs filesystem {};
  must(fstatfs(file.fd(), &filesystem));
  utsname system{};
  must(uname(&system));
  return filesystem.f_type != OVERLAYFS_SUPER_MAGIC || strverscmp(system.release, "6.12") >= 0;
}

void every_write(Witness& file) {
  const std::array<iovec, 2> parts{{{io_buffer(), 100}, {io_buffer(), 5000}}};
  file.did(Op::write, 0, must(write(file.fd(), io_buffer(), 10)));
  file.did(Op::write, 10, must(writev(file.fd(), parts.data(), 2)));
  file.did(Op::write, 5110, must(pwritev2(file.fd(), parts.data(), 2, -1, 0)));
  file.did(Op::write, 9000, must(pwrite(file.fd(), io_buffer(), 9000, 9000)));
  file.did(Op::write, 777, must(pwritev(file.fd(), parts.data(), 2, 777)));
  if (!honours_append_flag(file)) return;
  file.did(Op::write, 18000, must(pwritev2(file.fd(), parts.data(), 2, 0, RWF_APPEND)));
}

void append(Witness& file) {
  file.did(Op::write, 0, must(write(file.fd(), io_buffer(), 5000)));
  must(lseek(file.fd(), 0, SEEK_SET));
  file.did(Op::write, 5000, must(write(file.fd(), io_buffer(), 5000)));
  // Linux appends whatever the offset.
  file.did(Op::write, 10000, must(pwrite(file.fd(), io_buffer(), 50, 3)));
}

void sparse(Witness& file) {
  file.did(Op::write, 1L << 33, must(pwrite(file.fd(), io_buffer(), kPage, 1L << 33)));
  file.did(Op::write, kPage, must(pwrite(file.fd(), io_buffer(), kPage, kPage)));
  file.did(Op::read, 1L << 30, must(pread(file.fd(), io_buffer(), kPage, 1L << 30)));
}

void direct(Witness& file) {
  file.did(Op::write, 0, must(write(file.fd(), io_buffer(), 3 * kPage)), flag::kDirect);
  file.did(Op::read, kPage, must(pread(file.fd(), io_buffer(), kPage, kPage)), flag::kDirect);
}

void synchronous(Witness& file) {
  file.did(Op::write, 0, must(write(file.fd(), io_buffer(), 2 * kPage)));
  file.did(Op::sync, 0, 2 * kPage);
}

void every_sync(Witness& file) {
  const iovec page{io_buffer(), kPage};
  file.did(Op::write, 0, must(write(file.fd(), io_buffer(), 3 * kPage)));
  must(sync_file_range(file.fd(), kPage, kPage, SYNC_FILE_RANGE_WRITE));
  file.did(Op::sync, kPage, kPage, flag::kNoFlush);
  file.did(Op::sync, 0, must(fsync(file.fd())));
  file.did(Op::sync, 0, must(fdatasync(file.fd())));
  file.did(Op::write, 3 * kPage, must(pwritev2(file.fd(), &page, 1, -1, RWF_DSYNC)));
  file.did(Op::sync, 3 * kPage, kPage);
}

void every_copy(Witness& from) {
  Witness to("copies");
  const auto copied = [&](long source, long target, long bytes) {
    from.did(Op::read, source, bytes);
    to.did(Op::write, target, bytes);
  };
  off_t in = 20001;
  off_t out = 12000;
  copied(0, 0, must(sendfile(to.fd(), from.fd(), nullptr, 5000)));
  copied(20001, 5000, must(sendfile(to.fd(), from.fd(), &in, 1000)));
  copied(5000, 6000, must(copy_file_range(from.fd(), nullptr, to.fd(), nullptr, 6000, 0)));
  copied(21001, 12000, must(copy_file_range(from.fd(), &in, to.fd(), &out, 3000, 0)));
  std::array<int, 2> ends{};
  must(pipe(ends.data()));
  const Fd reader(ends[0]);
  const Fd writer(ends[1]);
  must(splice(from.fd(), nullptr, writer.get(), nullptr, 2000, 0));
  copied(11000, 15000, must(splice(reader.get(), nullptr, to.fd(), &out, 2000, 0)));
  to.testify();
}

void threads_and_children(Witness& file) {
  std::thread([&] { must(pread(file.fd(), io_buffer(), 11, 0)); }).join();
  if (must(fork()) == 0) {
    if (fork() == 0) _exit(pread(file.fd(), io_buffer(), 22, kPage) < 0 ? 1 : 0);
    _exit(wait(nullptr) < 0 ? 1 : 0);
  }
  must(wait(nullptr));
  file.did(Op::read, 0, 11);
  file.did(Op::read, kPage, 22);
}

// The data stays until the last name and the last descriptor have gone.
void unlink_while_open(Witness& file) {
  file.did(Op::read, 0, must(read(file.fd(), io_buffer(), 10)));
  must(link("unlink", "second name"));
  must(unlink("unlink"));
  file.did(Op::read, 10, must(read(file.fd(), io_buffer(), 10)));
  must(unlink("second name"));
  file.did(Op::read, 20, must(read(file.fd(), io_buffer(), 10)));
  file.did(Op::discard, 0, kOldFileBytes);
}

void rename_over(Witness& file) {
  file.did(Op::read, 0, must(read(file.fd(), io_buffer(), 10)));
  Witness successor("successor");
  successor.did(Op::write, 0, must(write(successor.fd(), io_buffer(), 2 * kPage)));
  must(rename("successor", "rename-over"));
  successor.did(Op::read, 0, must(pread(successor.fd(), io_buffer(), 10, 0)));
  successor.testify();
  file.did(Op::discard, 0, kOldFileBytes);
}

void every_truncation(Witness& file) {
  file.did(Op::write, 0, must(write(file.fd(), io_buffer(), 8 * kPage)));
  file.locate();
  must(fallocate(file.fd(), FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, kPage, 2 * kPage));
  file.did(Op::discard, kPage, 2 * kPage);
  // Part of a page is not discarded.
  must(ftruncate(file.fd(), 6 * kPage + 1));
  file.did(Op::discard, 7 * kPage, kPage);
  file.locate();
  must(truncate("truncations", 4 * kPage));
  file.did(Op::discard, 4 * kPage, 3 * kPage);
  must(ftruncate(file.fd(), 20 * kPage));
  open_file("truncations", O_WRONLY | O_TRUNC);
  file.did(Op::discard, 0, kPage);
  file.did(Op::discard, kPage, 2 * kPage, flag::kSynthetic);
  file.did(Op::discard, 3 * kPage, kPage);
  file.did(Op::discard, 4 * kPage, 16 * kPage, flag::kSynthetic);
}

void unlink_untouched(Witness& file) {
  file.locate();
  must(unlink("unlink-untouched"));
  file.did(Op::discard, 0, kOldFileBytes);
}

void truncate_untouched(Witness& file) {
  file.locate();
  must(ftruncate(file.fd(), kPage));
  file.did(Op::discard, kPage, kOldFileBytes - kPage);
}

}  // namespace

std::vector<Way> plain_ways() {
  return {{"reads", true, O_RDONLY, every_read},
          {"writes", false, O_RDWR, every_write},
          {"append", false, O_RDWR | O_APPEND, append},
          {"sparse", false, O_RDWR, sparse},
          {"direct", false, O_RDWR | O_DIRECT, direct},
          {"o-sync", false, O_RDWR | O_SYNC, synchronous},
          {"o-dsync", false, O_RDWR | O_DSYNC, synchronous},
          {"syncs", false, O_RDWR, every_sync},
          {"copied", true, O_RDONLY, every_copy},
          {"family", true, O_RDONLY, threads_and_children}};
}

std::vector<Way> discarding_ways() {
  return {{"unlink", true, O_RDONLY, unlink_while_open},
          {"rename-over", true, O_RDONLY, rename_over},
          {"truncations", false, O_RDWR, every_truncation},
          {"unlink-untouched", true, O_RDONLY, unlink_untouched},
          {"truncate-untouched", true, O_RDWR, truncate_untouched}};
}

}  // namespace postcache::test
