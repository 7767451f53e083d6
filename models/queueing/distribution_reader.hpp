#pragma once

#include <warpline/blocks/distribution.hpp>
#include <warpline/blocks/schedule.hpp>

#include "column_file.hpp"
#include "document.hpp"
#include "entry.hpp"

namespace queueing_file {

/// Reads distributions and schedules, with the CSV files that they name. The program gets those files' checksums and
/// warnings.
class DistributionReader {
 public:
  DistributionReader(const Document& document, warpline::Program& program);

  /// The network's unit of time: that at the top of the file, or else one that a table names. Empty for none.
  const std::string& unit() const { return unit_; }

  warpline::Distribution operator()(const Entry& entry) const;
  /// Scaled counts of servers are rounded up.
  warpline::Schedule schedule(const Entry& entry, bool counts_servers) const;

 private:
  /// The entry's own `values`, or the column of its `file`. With a `time_column`, that one follows.
  std::vector<Column> columns_of(const Entry& entry, Column::Kind kind) const;

  const Document& document_;
  warpline::Program& program_;
  std::string unit_;
};

}  // namespace queueing_file
