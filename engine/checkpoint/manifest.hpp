#pragma once

#include <map>
#include <string>
#include <vector>

#include "engine/output/count_ledger.hpp"
#include "warpline/key.hpp"

namespace warpline::detail {

/// A file that a checkpoint needs.
struct StoredFile {
  std::string name;
  std::uint64_t bytes = 0;
  std::uint32_t crc32 = 0;
  // For a part, the range of its LPs' ids. For a segment, both hold its epoch.
  std::uint64_t low = 0;
  std::uint64_t high = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& name& bytes& crc32& low& high;
  }
};

/// How far a run has got, over all its attempts.
struct RunProgress {
  Key cut;  // every earlier event has committed
  Time final_time = 0;
  double run_seconds = 0;
  std::uint64_t committed = 0;
  std::uint64_t rows = 0;
  std::uint64_t epochs = 0;
  std::uint64_t injected = 0;        // events from outside so far: of --inject files and of forks
  std::uint64_t injection_hash = 0;  // of the latest file
  std::uint64_t init_seed = 0;       // a fork runs init under the first seed, since links may be random
  std::uint64_t init_replication = 0;
};

/// What a checkpoint holds and which run it belongs to. On disk it is text that ends in its own checksum.
struct Manifest {
  static constexpr unsigned format_version = 1;

  std::map<std::string, std::string> facts;  // see identity.hpp
  RunProgress progress;
  std::vector<StoredFile> parts;
  std::vector<StoredFile> segments;
  CountLedger ledger = {};

  std::string to_text() const;
  /// Throws an InputError for a newer format, and an Error for damage.
  static Manifest parse(std::string_view text);
};

}  // namespace warpline::detail
