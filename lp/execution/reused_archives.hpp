#pragma once

#include <memory>

#include "warpline/detail/types.hpp"

namespace warpline::detail {

/// A pair of Boost archives that are reused for payload after payload. Opening one copies a locale, which takes as long
/// as many events.
///
/// An archive remembers the classes and the tracked objects that it has met. These two write and expect none of that,
/// so their bytes do not depend on what they carried before. They cannot carry a pointer or a class with a version.
class ReusedArchives {
 public:
  ReusedArchives();
  ReusedArchives(const ReusedArchives&) = delete;
  ReusedArchives& operator=(const ReusedArchives&) = delete;
  ~ReusedArchives();

  /// Appends the payload. If it needs an archive of its own, this returns false and leaves `bytes` as it was.
  bool save(const EventType& type, const void* payload, Bytes& bytes);
  void load(const EventType& type, ByteView bytes, void* raw_memory);

 private:
  class Writer;
  class Reader;

  // Null until needed, and after a failure, which may leave an archive in any state.
  std::unique_ptr<Writer> writer_;
  std::unique_ptr<Reader> reader_;
};

}  // namespace warpline::detail
