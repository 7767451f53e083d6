#pragma once

#include "remarks.hpp"

namespace flights {

/// Reads any of the BTS layouts, or a plain schedule. The legs are in the file's order, without rotations yet.
Schedule read_schedule(const std::string& flights_path, const std::string& airports_path, bool uses_actuals,
                       warpline::Program& program, Remarks& remarks);

}  // namespace flights
