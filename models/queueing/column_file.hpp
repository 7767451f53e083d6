#pragma once

#include <string>
#include <vector>
#include <warpline/program.hpp>

namespace queueing_file {

/// A column of numbers that a network takes from a table.
struct Column {
  enum class Kind {
    durations,  // in any order; a row with none is left out
    sequence,   // durations, of which each counts
    moments,    // rising; time stamps count from midnight of the first one's day
    rates,
    servers,
  };

  std::string title;
  Kind kind;
  std::vector<double> values = {};  // in the network's unit
  double factor = 1;                // by which a unit in the title has changed them
};

/// Of a unit such as "min".
double seconds_of_unit(const std::string& unit);

/// Fills in the columns. `unit` is the network's unit of time, or empty. Throws an InputError.
void read_columns(warpline::Program& program, const std::string& path, const std::string& unit,
                  std::vector<Column>& columns);

}  // namespace queueing_file
