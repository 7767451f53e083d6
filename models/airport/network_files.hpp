#pragma once

#include <string>
#include <vector>

#include "network.hpp"

namespace airport {

struct LoadedNetwork {
  Network network;
  std::vector<std::string> notes;     // what was left out of OpenFlights' files, and why
  std::vector<std::string> warnings;  // of the table reader
};

/// Each file is either a table with a header or OpenFlights' as published. `timing` fills in what airports leave open.
LoadedNetwork read_network(const std::string& airports_path, const std::string& routes_path, Timing timing,
                           const warpline::InputStyle& style = {});

}  // namespace airport
