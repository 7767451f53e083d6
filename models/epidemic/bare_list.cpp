#include "bare_list.hpp"

#include <algorithm>
#include <charconv>
#include <warpline/input_table.hpp>

namespace epidemic {
namespace {

using warpline::InputError;

constexpr std::string_view blanks = " \t";

std::string_view without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// From {'weight': 2.5} or {"weight": np.float64(2.5)}; empty where there is none.
std::string_view weight_among(std::string_view attributes) {
  for (const std::string_view key : {"'weight':", "\"weight\":"}) {
    const std::size_t at = attributes.find(key);
    if (at == std::string_view::npos) continue;
    std::string_view value = attributes.substr(at + key.size());
    value = value.substr(0, value.find_first_of(",})"));
    return without_blanks(value.substr(value.find('(') + 1));
  }
  return {};
}

}  // namespace

std::vector<std::string> cells_of(std::string_view line, char delimiter) {
  std::vector<std::string> cells(1);
  bool is_quoted = false;
  for (const char letter : line) {
    is_quoted = is_quoted != (letter == '"');
    const bool separates = !is_quoted && (letter == delimiter || (delimiter == ' ' && letter == '\t'));
    if (separates) cells.emplace_back();
    if (!separates) cells.back() += letter;
  }
  if (delimiter == ' ') std::erase(cells, "");
  for (std::string& cell : cells) cell = std::string(without_blanks(cell));
  return cells;
}

BareList::BareList(const std::string& path, std::string_view original) {
  for (std::size_t number = 1; !original.empty(); ++number) {
    const std::string_view whole = original.substr(0, original.find('\n'));
    original.remove_prefix(std::min(whole.size() + 1, original.size()));
    const std::string_view line = without_blanks(whole);
    const std::string place = line.empty() ? "" : warpline::concat(path, ':', number, ": ");
    const bool is_marked = line.starts_with('#') || line.starts_with('%');
    // Tools for graphs write comments, but a spreadsheet's row of full width is data.
    const bool fits_table =
        is_marked && first_line != 0 && !is_spaced && cells_of(line, delimiter_).size() == first_row.size();
    if (is_marked && !fits_table) {
      read_comment(place, line);
    } else if (!line.empty() && awaits_matrix_size_) {
      read_matrix_size(place, line);
    } else if (!line.empty()) {
      if (first_line == 0) first_line = number;
      add_row(place, delimiter_ == '\t' ? whole : line);
    }
    text += '\n';
  }
}

void BareList::read_comment(const std::string& place, std::string_view line) {
  if (first_line != 0 || !line.starts_with('%')) return;
  const std::vector<std::string> words =
      cells_of(warpline::lower_case(line.substr(line.find_last_of('%', 1) + 1)), ' ');
  if (words.size() >= 2 && words[0] == "bip") {
    throw InputError(place, "the network is bipartite, so one number names two nodes; give each side its own names");
  }
  if (words.size() < 3 || words[0] != "matrixmarket") return;
  if (words[2] != "coordinate") throw InputError(place, "only Matrix Market's coordinate format lists contacts");
  awaits_matrix_size_ = true;
}

void BareList::read_matrix_size(const std::string& place, std::string_view line) {
  constexpr std::size_t most_people = 100'000'000;
  awaits_matrix_size_ = false;
  const std::vector<std::string> sizes = cells_of(line, ' ');
  std::from_chars(line.data(), line.data() + line.size(), matrix_size);
  if (sizes.size() != 3 || sizes[0] != sizes[1] || matrix_size == 0 || matrix_size > most_people)
    throw InputError(place, "expected the size of a square matrix, of at most ", most_people,
                     " rows, and its count of entries");
}

void BareList::add_row(const std::string& place, std::string_view line) {
  const std::size_t brace = line.ends_with('}') || line.ends_with("}\"") ? line.find('{') : std::string_view::npos;
  const std::string_view attributes = line.substr(std::min(brace, line.size()));
  if (!attributes.empty()) line = line.substr(0, line.substr(0, brace).find_last_not_of(" \t,;|\"") + 1);
  if (delimiter_ == 0) {
    const std::size_t found = line.find('\t') != std::string_view::npos ? line.find('\t') : line.find_first_of(";|");
    delimiter_ = found != std::string_view::npos ? line[found] : line.find(',') != std::string_view::npos ? ',' : ' ';
    const bool has_decimal_comma = cells_of(line.substr(0, line.find(',')), ' ').size() > 2 &&
                                   line.find_first_not_of("0123456789, ") == std::string_view::npos;
    if (has_decimal_comma) delimiter_ = ' ';
    // KONECT mixes spaces and tabs between its numbers.
    if (delimiter_ == '\t' && line.find_first_not_of("0123456789.+-eE \t") == std::string_view::npos) delimiter_ = ' ';
    is_spaced = delimiter_ == ' ' || delimiter_ == '\t';
    has_attributes = !attributes.empty();
  }
  std::vector<std::string> cells = cells_of(delimiter_ == ' ' ? line.substr(0, line.find(" #")) : line, delimiter_);
  if (cells.size() > warpline::InputTable::max_columns)
    throw InputError(place, "the row has more than ", warpline::InputTable::max_columns, " cells");
  if (has_attributes && cells.size() != 2)
    throw InputError(place, "expected two names before the attributes; names with spaces need tabs between them");
  if (has_attributes) cells.emplace_back(weight_among(attributes));
  if (first_row.empty()) first_row = cells;
  for (const std::string& cell : cells) text.append(cell).push_back(is_spaced ? '\t' : delimiter_);
  if (!cells.empty()) text.pop_back();
}

void BareList::drop_first_row() {
  const std::size_t start = text.find_first_not_of('\n');
  text.erase(start, text.find('\n', start) - start);
}

}  // namespace epidemic
