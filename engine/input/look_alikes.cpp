#include "engine/input/look_alikes.hpp"

#include <unordered_map>
#include <unordered_set>

#include "engine/input/records.hpp"

namespace warpline::detail {
namespace {

std::string without_decoration(std::string_view name) {
  std::string bare;
  for (const char letter : name) {
    bare += letter;
    for (const std::string_view blank : {" ", "\t", "\u00a0", "\u00ad", "\u2009", "\u200b", "\u200e", "\u200f",
                                         "\u202f", "\u3000", "\ufeff", "&nbsp;"}) {
      if (bare.ends_with(blank)) bare.resize(bare.size() - blank.size());
    }
    if (const std::size_t colour = letter == 'm' ? bare.rfind("\x1b[") : std::string::npos; colour != std::string::npos)
      bare.resize(colour);
    if (bare.ends_with("&amp;")) bare.resize(bare.size() - 4);
    if (const std::size_t tag = letter == '>' ? bare.rfind('<') : std::string::npos; tag != std::string::npos)
      bare.resize(tag);
  }
  constexpr std::string_view marks = "*_`~'\"[]";
  bare.erase(bare.find_last_not_of(marks) + 1);
  return bare.erase(0, bare.find_first_not_of(marks));
}

}  // namespace

void warn_of_look_alikes(const TableCells& cells, std::vector<std::string>& warnings) {
  const auto is_text = [](const TableCells::Column& column) { return column.kind == InputColumn::Kind::text; };
  std::unordered_set<std::string_view> seen;
  std::unordered_map<std::string, std::size_t> first_by_look;
  bool has_warned = false;
  cells.for_each_in(is_text, [&](std::string_view name, std::size_t index) {
    if (has_warned || !seen.insert(name).second) return;
    const auto [other, is_new] = first_by_look.try_emplace(without_decoration(name), index);
    if (is_new || other->first.empty()) return;
    has_warned = true;
    warnings.push_back(concat(place(cells.path, cells.line_at(index)), quote(name), " differs from ",
                              quote(cells.at(other->second)), " on line ", cells.line_at(other->second),
                              " only by white space or markup"));
  });
}

}  // namespace warpline::detail
