#pragma once

#include <map>

#include "warpline/counts.hpp"
#include "warpline/table.hpp"

namespace warpline::detail {

/// Sums committed changes of the model's counts by period. Sums of integers do not depend on the rank or the order.
class CountLedger {
 public:
  /// Adds to the period that holds `time`, which must not fall from call to call.
  void note(const CountSchema& schema, Time time, const CountChange& change);
  void add(Time period_end, const CountChange& change);
  void merge(const CountLedger& other);

  /// Calls `visit(period_end, change)` for each sum.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (std::uint32_t count = 0; count < sums_.size(); ++count) {
      for (const auto& [end, sums] : sums_[count]) {
        for (std::uint32_t column = 0; column < sums.size(); ++column)
          visit(end, CountChange{count, column, sums[column]});
      }
    }
  }
  /// The running totals of each table of counts, for a run that ended at `end`.
  std::vector<CountHistory> histories(std::span<const CountSchema> schemas, Time end) const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& sums_;
  }

 private:
  using Periods = std::map<Time, std::vector<std::int64_t>>;  // by their end

  std::vector<Periods> sums_;
};

TableSchema table_of(const CountSchema& schema);

}  // namespace warpline::detail
