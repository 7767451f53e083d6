#pragma once

#include <filesystem>

#include "engine/checkpoint/manifest.hpp"
#include "warpline/detail/bytes.hpp"

namespace warpline::detail {

/// A whole file, to read. It is mapped, so it takes no memory that the system cannot take back.
class MappedFile {
 public:
  explicit MappedFile(const std::filesystem::path& path);
  MappedFile(const MappedFile&) = delete;
  MappedFile& operator=(const MappedFile&) = delete;
  ~MappedFile();

  ByteView bytes() const { return bytes_; }

 private:
  ByteView bytes_;
};

/// Writes a new file and its checksum.
class FileWriter {
 public:
  explicit FileWriter(const std::filesystem::path& path);
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;
  ~FileWriter();

  /// The buffer to append to. Call this again for each item, since it also writes out a full buffer.
  Bytes& buffer();
  /// Returns once the file is on disk.
  StoredFile finish();

 private:
  void write_buffer();

  StoredFile stored_;
  int file_;
  Bytes buffer_;
};

/// The name, size and checksum of a file.
StoredFile examine(const std::filesystem::path& path);

/// Throws unless the file in that folder is as it was written.
void verify(const std::filesystem::path& folder, const StoredFile& stored);

}  // namespace warpline::detail
