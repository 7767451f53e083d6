#pragma once

#include <warpline/blocks/queueing/plan.hpp>

namespace queueing_file {

struct Request {
  std::string path;  // empty for the built-in example
  std::vector<std::string> assignments;
  warpline::queueing::Recording recording;
};

/// Reads and checks a network. The program gets the warnings, and the checksums of the files that the network names.
warpline::queueing::Plan read_plan(const Request& request, warpline::Program& program);

}  // namespace queueing_file
