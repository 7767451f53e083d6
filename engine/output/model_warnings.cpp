#include "engine/output/model_warnings.hpp"

#include <algorithm>

#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_shown_warnings = 20;
constexpr std::size_t most_kinds_of_warning = 1000;
constexpr std::size_t most_warnings_of_a_kind = 10'000;

}  // namespace

void ModelWarnings::add(std::string_view text) {
  std::string kind(text);
  std::erase_if(kind, [](char letter) { return (letter >= '0' && letter <= '9') || letter == '.' || letter == '-'; });
  const auto bound = [this](auto& sorted, std::size_t most) {
    if (sorted.size() <= most) return;
    sorted.erase(std::prev(sorted.end()));
    has_overflowed_ = true;
  };
  std::set<std::string>& texts = by_kind_[kind];
  texts.emplace(text);
  bound(texts, most_warnings_of_a_kind);
  bound(by_kind_, most_kinds_of_warning);
}

void ModelWarnings::merge(const ModelWarnings& other) {
  has_overflowed_ |= other.has_overflowed_;
  for (const auto& [kind, texts] : other.by_kind_) {
    for (const std::string& text : texts) add(text);
  }
}

std::vector<std::string> ModelWarnings::lines() const {
  std::vector<std::string> lines;
  for (std::size_t turn = 0; turn < most_shown_warnings; ++turn) {
    for (const auto& [kind, texts] : by_kind_) {
      if (turn < texts.size() && lines.size() < most_shown_warnings)
        lines.push_back(*std::next(texts.begin(), static_cast<std::ptrdiff_t>(turn)));
    }
  }
  std::ranges::sort(lines);
  std::size_t count = 0;
  for (const auto& [kind, texts] : by_kind_) count += texts.size();
  if (const std::size_t more = count - lines.size(); more > 0) {
    lines.push_back(concat("the model gave ", has_overflowed_ ? "over " : "", more, " more warning",
                           more == 1 ? "" : "s", ", which are not shown"));
  }
  return lines;
}

}  // namespace warpline::detail
