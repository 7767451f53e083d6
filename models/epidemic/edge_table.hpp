#pragma once

#include <string>
#include <vector>
#include <warpline/input_table.hpp>

namespace epidemic {

/// The flags that settle what an edge list leaves open. Empty ones are worked out from the file.
struct EdgeFormat {
  std::string header;   // "yes" or "no"
  std::string columns;  // such as "time,from,to"
  std::string repeats;  // "once" or "sum"
};

struct EdgeTable {
  warpline::InputTable rows;        // with the columns from, to and weight
  std::size_t numbered_people = 0;  // where the file declares the people 1 to this, with or without contacts
};

/// Reads a table with titles, or a bare list as networkx, SNAP, KONECT, SocioPatterns and Matrix Market write it.
EdgeTable read_edge_table(const std::string& path, const EdgeFormat& format, const warpline::InputStyle& style,
                          std::vector<std::string>& warnings);

}  // namespace epidemic
