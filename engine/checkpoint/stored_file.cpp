#include "engine/checkpoint/stored_file.hpp"

#include <fcntl.h>
#include <libdeflate.h>
#include <sys/mman.h>
#include <unistd.h>

namespace warpline::detail {
namespace {

constexpr std::size_t piece_bytes = 1 << 20;

[[noreturn]] void fail_on(std::string_view name) { throw Error(name, ": ", std::strerror(errno)); }

/// Only a missing file counts as damage. Treating a temporary error as damage would lose a good checkpoint.
[[noreturn]] void fail_to_read(std::string_view name) {
  if (errno == ENOENT) fail_on(name);
  throw InputError(name, ": ", std::strerror(errno), "; the checkpoint may be whole, and has been left alone");
}

}  // namespace

MappedFile::MappedFile(const std::filesystem::path& path) {
  int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  for (unsigned retry = 0; file < 0 && errno == ESTALE && retry < 6; ++retry) {  // the failure has cleared NFS's cache
    usleep(50'000U << retry);
    file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  }
  if (file < 0) fail_to_read(path.filename().string());
  const auto size = static_cast<std::size_t>(lseek(file, 0, SEEK_END));
  void* memory = size > 0 ? mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0) : nullptr;
  close(file);
  if (memory == MAP_FAILED) fail_to_read(path.filename().string());  // NOLINT(performance-no-int-to-ptr)
  bytes_ = {static_cast<const unsigned char*>(memory), size};
}

MappedFile::~MappedFile() {
  if (!bytes_.empty()) munmap(const_cast<unsigned char*>(bytes_.data()), bytes_.size());
}

FileWriter::FileWriter(const std::filesystem::path& path)
    : stored_{path.filename().string()}, file_(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (file_ < 0) fail_on(stored_.name);
}

FileWriter::~FileWriter() { close(file_); }

Bytes& FileWriter::buffer() {
  if (buffer_.size() >= piece_bytes) write_buffer();
  return buffer_;
}

void FileWriter::write_buffer() {
  if (buffer_.empty()) return;  // a null pointer would reset the checksum
  stored_.bytes += buffer_.size();
  stored_.crc32 = libdeflate_crc32(stored_.crc32, buffer_.data(), buffer_.size());
  for (ByteView rest = buffer_; !rest.empty();) {
    const ssize_t written = write(file_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) fail_on(stored_.name);
    if (written > 0) rest = rest.subspan(static_cast<std::size_t>(written));
  }
  buffer_.clear();
}

StoredFile FileWriter::finish() {
  write_buffer();
  if (fsync(file_) != 0) fail_on(stored_.name);
  return stored_;
}

StoredFile examine(const std::filesystem::path& path) {
  const MappedFile file(path);
  StoredFile stored{path.filename().string(), file.bytes().size()};
  for (std::size_t start = 0; start < stored.bytes; start += piece_bytes) {
    const ByteView piece = file.bytes().subspan(start, std::min(piece_bytes, stored.bytes - start));
    stored.crc32 = libdeflate_crc32(stored.crc32, piece.data(), piece.size());
    madvise(const_cast<unsigned char*>(piece.data()), piece.size(), MADV_DONTNEED);  // keeps resident memory low
  }
  return stored;
}

void verify(const std::filesystem::path& folder, const StoredFile& stored) {
  const StoredFile found = examine(folder / stored.name);
  if (found.bytes != stored.bytes) throw Error(stored.name, " has ", found.bytes, " bytes, not ", stored.bytes);
  if (found.crc32 != stored.crc32) throw Error(stored.name, " has a wrong checksum");
}

}  // namespace warpline::detail
