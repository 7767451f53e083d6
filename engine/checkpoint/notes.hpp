#pragma once

#include <set>

#include "engine/check/init_fingerprint.hpp"
#include "engine/output/commit_sink.hpp"

namespace warpline::detail {

/// What a checkpoint keeps beside the LPs, mostly so that a later run can prove that its model behaves as this one did.
/// Checkpoints of release 0.1 have none.
struct Notes {
  Remarks remarks;
  InitFingerprint inits;
  std::set<std::string> reported;  // the cells and metrics of `finish`, to which a later build may add
  std::uint64_t tables = 0;
  std::uint32_t program_crc32 = 0;
  bool has_changed_model = false;  // an earlier attempt went on under other handlers

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& remarks& inits& reported& tables& program_crc32& has_changed_model;
  }
};

}  // namespace warpline::detail
