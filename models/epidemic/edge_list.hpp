#pragma once

#include <string>
#include <vector>
#include <warpline/warpline.hpp>

#include "edge_table.hpp"
#include "network.hpp"

namespace epidemic {

struct EdgeList {
  std::vector<std::string> names;  // by person
  Network network;
  std::vector<std::string> warnings;
};

/// The result does not depend on the order of the rows, or of the two people in a row.
EdgeList read_edge_list(const std::string& path, const EdgeFormat& format, const warpline::InputStyle& style);

}  // namespace epidemic
