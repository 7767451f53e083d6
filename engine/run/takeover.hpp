#pragma once

#include "engine/checkpoint/notes.hpp"
#include "engine/checkpoint/origin.hpp"
#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

/// A checksum of the running binary, or 0 where it cannot be read.
std::uint32_t program_crc32();

/// Proves that this model behaves as the one that wrote the checkpoint did, and that a fork ignores none of its flags.
/// Throws an InputError otherwise, unless --changed-model is given. Leaves in `notes` what still holds for this run.
void prove_same_model(const Origin& origin, const RankPlan& plan, const InitFingerprint& inits, Notes& notes);

}  // namespace warpline::detail
