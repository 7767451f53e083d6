#pragma once

#include <optional>
#include <string>

#include "warpline/options.hpp"

namespace warpline::detail {

/// Turns progress reports into text. Its rates are of the last few seconds, as a model's pace changes.
class ProgressMeter {
 public:
  explicit ProgressMeter(Time end) : end_(end) {}

  void update(const Progress& progress);

  /// One line for a terminal, shorter than `columns`.
  std::string bar(std::size_t columns) const;
  /// For a log file: a line if one is due. They come after 5 s and then ever more rarely, down to one in 5 minutes.
  std::optional<std::string> line_if_due();

 private:
  bool knows_end() const { return end_ > 0 && end_ < forever; }
  double share_done() const;
  std::string percent_done() const;
  std::string figures() const;

  Time end_;
  Progress latest_{};
  // Rates are measured from `older_`, which `newer_` replaces from time to time.
  Progress older_{};
  Progress newer_{};
  double next_line_seconds_ = 5;
};

}  // namespace warpline::detail
