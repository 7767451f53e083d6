#pragma once

#include <cstddef>
#include <string_view>

namespace warpline::detail {

/// Standard error, where lines of text and the progress bar take turns.
class Console {
 public:
  Console();
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  /// Whether the text ends up on a terminal, directly or through the launcher.
  bool is_terminal() const { return terminal_ >= 0; }
  std::size_t columns() const;

  void print_line(std::string_view text);
  void draw_bar(std::string_view text);
  void erase_bar();

 private:
  int terminal_ = -1;  // only asked for its width
  bool shows_bar_ = false;
};

/// Writes to standard output. Throws Error if that fails.
void print_result(std::string_view text);

}  // namespace warpline::detail
