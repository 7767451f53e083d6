#pragma once

#include <map>
#include <set>

#include "schedule.hpp"

namespace flights {

/// Counts the rows that were repaired or left out, by cause.
class Remarks {
 public:
  void repair(std::string_view cause, std::uint32_t row) {
    count(repairs_, cause, row);
    repaired_.insert(row);
  }
  void leave_out(std::string_view cause, std::uint32_t row) {
    count(omissions_, cause, row);
    repaired_.erase(row);
    ++left_out_;
  }

  std::size_t repaired() const { return repaired_.size(); }
  std::size_t left_out() const { return left_out_; }
  /// Each is empty where there is nothing to say.
  std::string repairs() const { return listed("repaired ", repaired(), repairs_); }
  std::string omissions() const { return listed("left out ", left_out_, omissions_); }

 private:
  struct Count {
    std::size_t rows = 0;
    std::uint32_t first = ~std::uint32_t{0};
  };
  using Counts = std::map<std::string, Count, std::less<>>;

  static void count(Counts& counts, std::string_view cause, std::uint32_t row) {
    Count& entry = counts[std::string(cause)];
    entry = {entry.rows + 1, std::min(entry.first, row)};
  }

  static std::string listed(const char* verb, std::size_t total, const Counts& counts) {
    constexpr std::size_t longest = 1500;
    std::string text;
    for (const auto& [cause, entry] : counts) {
      text += text.empty() ? warpline::concat(verb, total, total == 1 ? " row: " : " rows: ") : "; ";
      if (text.size() > longest) return text + "and more";
      text += warpline::concat(entry.rows, ' ', cause, " (first in data row ", entry.first, ')');
    }
    return text;
  }

  Counts repairs_;
  Counts omissions_;
  std::set<std::uint32_t> repaired_;
  std::size_t left_out_ = 0;
};

}  // namespace flights
