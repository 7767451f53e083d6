#pragma once

#include "remarks.hpp"

namespace flights {

/// Sorts the legs, and joins each aircraft's into its rotation. Neither the rows' order nor an actual time matters.
void join_rotations(Schedule& schedule, Remarks& remarks);

}  // namespace flights
