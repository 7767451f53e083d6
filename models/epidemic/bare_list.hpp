#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace epidemic {

/// An edge list, rewritten for the reader of tables. Comments become empty lines, so the lines keep their numbers.
struct BareList {
  std::string text;
  std::vector<std::string> first_row = {};
  std::size_t first_line = 0;
  bool is_spaced = false;       // its cells stood between spaces or tabs
  bool has_attributes = false;  // of networkx, which became the third cell
  std::size_t matrix_size = 0;  // of Matrix Market

  BareList(const std::string& path, std::string_view original);
  void drop_first_row();

 private:
  void read_comment(const std::string& place, std::string_view line);
  void read_matrix_size(const std::string& place, std::string_view line);
  void add_row(const std::string& place, std::string_view line);

  char delimiter_ = 0;
  bool awaits_matrix_size_ = false;
};

/// The parts between any of the separators. Runs of spaces count as one.
std::vector<std::string> cells_of(std::string_view line, char delimiter);

}  // namespace epidemic
