#include "engine/output/count_ledger.hpp"

#include <cmath>

namespace warpline::detail {
namespace {

/// The least multiple of `period` that is not before `time`, or `time` itself where a double cannot hold that.
Time end_of_period(Time time, Time period) {
  const double about = std::ceil(time / period);
  for (const double number : {about - 1, about, about + 1}) {  // the quotient was rounded
    if (const Time end = number * period; time <= end && end < forever) return end + 0.0;
  }
  return time;
}

/// The sum wraps around, so that even an overflow does not depend on the order.
void add_at(std::vector<std::int64_t>& sums, std::size_t column, std::int64_t amount) {
  if (sums.size() <= column) sums.resize(column + 1);
  __builtin_add_overflow(sums[column], amount, &sums[column]);
}

}  // namespace

void CountLedger::note(const CountSchema& schema, Time time, const CountChange& change) {
  // A rank commits in the order of time, so nearly every change falls into the latest period.
  if (change.count < sums_.size() && !sums_[change.count].empty()) {
    auto& [end, sums] = *sums_[change.count].rbegin();
    if (time <= end) return add_at(sums, change.column, change.amount);
  }
  add(end_of_period(time, schema.period), change);
}

void CountLedger::add(Time period_end, const CountChange& change) {
  if (sums_.size() <= change.count) sums_.resize(change.count + std::size_t{1});
  add_at(sums_[change.count][period_end], change.column, change.amount);
}

void CountLedger::merge(const CountLedger& other) {
  other.for_each([this](Time end, const CountChange& change) { add(end, change); });
}

std::vector<CountHistory> CountLedger::histories(std::span<const CountSchema> schemas, Time end) const {
  std::vector<CountHistory> histories;
  for (const CountSchema& schema : schemas)
    histories.push_back({&schema, {{0, std::vector<std::int64_t>(schema.columns.size())}}});
  for_each([&](Time period_end, const CountChange& change) {
    std::vector<CountRow>& rows = histories.at(change.count).rows;
    const Time time = std::min(period_end, end);
    if (rows.back().time < time) rows.push_back({time, rows.back().totals});
    add_at(rows.back().totals, change.column, change.amount);
  });
  return histories;
}

TableSchema table_of(const CountSchema& schema) {
  TableSchema table{schema.name, {}};
  for (const std::string& column : schema.columns) table.add(Column::of<std::int64_t>(column));
  return table;
}

}  // namespace warpline::detail
