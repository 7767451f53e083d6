#include "engine/cli/progress_meter.hpp"

#include <algorithm>
#include <cmath>

#include "engine/text/readable.hpp"
#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

constexpr double rate_window_seconds = 3;
constexpr double longest_silence_seconds = 300;
constexpr std::size_t narrowest_bar = 5;
constexpr std::size_t widest_bar = 30;

}  // namespace

void ProgressMeter::update(const Progress& progress) {
  const Time gvt = std::clamp(std::isfinite(progress.gvt) ? progress.gvt : latest_.gvt, 0.0, std::max(end_, 0.0));
  if (latest_.seconds - newer_.seconds >= rate_window_seconds) {
    older_ = newer_;
    newer_ = latest_;
  }
  latest_ = progress;
  latest_.gvt = gvt;
}

double ProgressMeter::share_done() const { return latest_.gvt / end_; }

std::string ProgressMeter::percent_done() const { return concat(static_cast<int>(100 * share_done()), "%"); }

std::string ProgressMeter::figures() const {
  const double seconds = latest_.seconds - older_.seconds;
  const auto committed = static_cast<double>(latest_.events_committed);
  const double events_run = committed + static_cast<double>(latest_.events_rolled_back);
  const double rate = seconds > 0 ? (committed - static_cast<double>(older_.events_committed)) / seconds : 0;
  std::string text = concat("GVT ", rounded_text(latest_.gvt), ", ", compact_text(rate), " events/s, efficiency ",
                            percent_text(events_run > 0 ? committed / events_run : 1));
  if (knows_end() && latest_.gvt > older_.gvt) {
    const double seconds_left = seconds * (end_ - latest_.gvt) / (latest_.gvt - older_.gvt);
    text += concat(", ", duration_text(std::max(1.0, std::round(seconds_left))), " left");
  }
  return text;
}

std::string ProgressMeter::bar(std::size_t columns) const {
  constexpr std::size_t usual_text_width = 72;  // fixed, so that the bar does not jitter
  std::string text = figures();
  if (knows_end()) {
    text = concat(percent_done(), " ", text);
    if (columns >= usual_text_width + narrowest_bar) {
      const std::size_t width = std::min(columns - usual_text_width, widest_bar);
      const auto filled = static_cast<std::size_t>(share_done() * static_cast<double>(width));
      text = concat("[", std::string(filled, '#'), std::string(width - filled, '.'), "] ", text);
    }
  }
  return text.substr(0, columns - 1);
}

std::optional<std::string> ProgressMeter::line_if_due() {
  if (latest_.seconds < next_line_seconds_) return std::nullopt;
  next_line_seconds_ = latest_.seconds + std::min(latest_.seconds, longest_silence_seconds);
  return concat("after ", duration_text(latest_.seconds), ": ", knows_end() ? percent_done() + ", " : "", figures());
}

}  // namespace warpline::detail
