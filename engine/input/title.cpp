#include "engine/input/title.hpp"

#include <algorithm>

#include "engine/input/records.hpp"
#include "engine/text/edit_distance.hpp"

// A capital after two small letters starts a word, so that "PowerKW" has two and "kW" one.
std::vector<std::string> warpline::words_of_title(std::string_view title) {
  const auto is_small = [](char letter) { return letter >= 'a' && letter <= 'z'; };
  std::vector<std::string> words(1);
  for (std::size_t at = 0; at < title.size(); ++at) {
    const bool is_gap = std::string_view(" \t\n_-.,/:#*'()[]?").find(title[at]) != std::string_view::npos;
    const bool is_hump =
        at >= 2 && title[at] >= 'A' && title[at] <= 'Z' && is_small(title[at - 1]) && is_small(title[at - 2]);
    if (is_gap || is_hump) words.emplace_back();
    if (!is_gap) words.back() += lower_case(title.substr(at, 1));
  }
  std::erase(words, "");
  return words;
}

namespace warpline::detail {
namespace {

/// "Flight Time", "flight_time" and "FlightTime" all give "flighttime".
std::string simplify(std::string_view title) {
  std::string simple;
  for (const char letter : lower_case(title)) {
    if (std::string_view(" \t\n_-.:#*'?").find(letter) == std::string_view::npos) simple += letter;
    if (simple.ends_with("\u00a0")) simple.resize(simple.size() - 2);  // a no-break space has two bytes
  }
  return simple;
}

bool is_harmless_remark(const std::string& remark) {
  const std::string simple = simplify(remark);
  const bool is_date_pattern =
      simple.starts_with("yyyy") || (simple.find("yy") != std::string::npos && simple[0] != 'y');
  return is_date_pattern ||
         std::string_view("||count|no|number|n|qty|pcs|optional|required|date|local|").find(concat('|', simple, '|')) !=
             std::string_view::npos;
}

}  // namespace

Title::Title(std::string_view text) : text_(text), simple_(simplify(text)) {
  const std::size_t bracket = text.find_last_of("([");
  is_bracketed_ = bracket != std::string_view::npos && (text.ends_with(')') || text.ends_with(']'));
  if (is_bracketed_) {
    stem_ = text.substr(0, bracket);
    tail_ = trim(text.substr(bracket + 1, text.size() - bracket - 2));
    return;
  }
  std::vector<std::string> words = words_of_title(text);
  if (words.size() > 1) {
    tail_ = words.back();
    words.pop_back();
    if (words.back() == "in") words.pop_back();
  }
  for (const std::string& word : words) stem_ += word + ' ';
}

bool Title::is(std::string_view name) const { return simple_ == simplify(name); }

const Unit* Title::unit_for(const InputColumn& column) const {
  const Unit* wanted = find_unit(column.unit);
  return wanted == nullptr ? nullptr : find_unit(tail_, wanted);
}

bool Title::qualifies(std::string_view name, const InputColumn& column) const {
  if (simplify(stem_) != simplify(name)) return false;
  return unit_for(column) != nullptr ||
         (is_bracketed_ && (column.kind == InputColumn::Kind::text || is_harmless_remark(tail_)));
}

bool Title::is_slip_for(const std::string& simple_name) const {
  const std::size_t slips = simple_name.size() >= 9 ? 2 : simple_name.size() >= 5 ? 1 : 0;
  const auto is_close = [&](const std::string& own) {
    if (own.empty() || simple_name.empty() || own[0] != simple_name[0]) return false;
    return edit_distance(own, simple_name) <= slips || std::ranges::is_permutation(own, simple_name) ||
           own == simple_name + 's';
  };
  return is_close(simple_) || (is_bracketed_ && is_close(simplify(stem_)));
}

bool Title::rewords(std::string_view name, const InputColumn& column) const {
  const auto sorted_words = [](std::string_view text) {
    std::vector<std::string> words = words_of_title(text);
    for (std::string& word : words) {
      if (word == "duration") word = "time";
      if (word.size() > 3 && word.ends_with('s')) word.pop_back();
    }
    std::ranges::sort(words);
    return words;
  };
  const std::vector<std::string> wanted = sorted_words(name);
  const std::vector<std::string> stem = sorted_words(stem_);
  if (stem.empty()) return false;
  // "Runway (min)" for runway_time, and "Temp" for temperature.
  if (unit_for(column) != nullptr && std::ranges::includes(wanted, stem)) return true;
  const bool is_alone = tail_.empty() || is_bracketed_ || unit_for(column) != nullptr;
  if (is_alone && wanted.size() == 1 && stem.size() == 1 && stem[0].size() >= 4 && wanted[0].starts_with(stem[0]))
    return true;
  return std::ranges::includes(sorted_words(stem_ + ' ' + tail_), wanted);
}

bool Title::resembles(const InputColumn& column) const {
  if (column.kind != InputColumn::Kind::text && rewords(column.name, column)) return true;
  return is_slip_for(simplify(column.name)) ||
         std::ranges::any_of(column.aliases, [this](const std::string& alias) { return is_slip_for(simplify(alias)); });
}

}  // namespace warpline::detail
