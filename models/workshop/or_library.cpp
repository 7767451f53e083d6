#include "or_library.hpp"

#include "words.hpp"

namespace workshop {
namespace {

/// Goes through the lines that are not blank, comments or rules of '+'.
class InstanceLines {
 public:
  InstanceLines(const std::string& path, std::string_view text) : path_(path), rest_(text) {}

  bool next() {
    while (!rest_.empty()) {
      const std::string_view line = rest_.substr(0, rest_.find('\n'));
      rest_.remove_prefix(std::min(rest_.size(), line.size() + 1));
      ++line_;
      if (line.size() > longest_line) fail("the line is longer than the limit of 1 MiB");
      text_ = line.substr(0, line.find('#'));
      for (std::size_t at = 0; (at = text_.find("\u00a0", at)) != std::string::npos;) text_.replace(at, 2, 2, ' ');
      words_ = split(text_, " \t");
      std::erase(words_, "");
      if (!words_.empty() && !words_[0].starts_with("++")) return true;
    }
    return false;
  }

  std::size_t words() const { return words_.size(); }
  bool is_prose() const { return !whole_number(words_[0]); }

  unsigned number(std::size_t index, std::string_view what) const {
    const std::optional<unsigned> value = whole_number(words_[index]);
    if (value) return *value;
    fail(what, " '", printable(std::string(words_[index].substr(0, 40))), "' is not a whole number below 2^32");
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw warpline::InputError(path_, ':', std::max<std::size_t>(line_, 1), ": ", cause...);
  }

 private:
  static constexpr std::size_t longest_line = std::size_t{1} << 20;

  const std::string& path_;
  std::string_view rest_;
  std::size_t line_ = 0;
  std::string text_;
  std::vector<std::string_view> words_;
};

std::vector<Shop::Step> read_job(const InstanceLines& line, std::size_t machines) {
  if (line.words() != 2 * machines) {
    line.fail("a job needs ", machines, " pairs of machine and time, but the line has ", line.words(), " values");
  }
  std::vector<Shop::Step> route;
  for (std::size_t word = 0; word < line.words(); word += 2) {
    const unsigned machine = line.number(word, "the machine");
    if (machine >= machines) line.fail("there is no machine ", machine, "; they count from 0 to ", machines - 1);
    route.push_back({machine, to_ticks(line.number(word + 1, "the time"))});
  }
  return route;
}

}  // namespace

Shop read_or_library(const std::string& path, std::string_view text) {
  InstanceLines line(path, text);
  do {
    if (!line.next()) line.fail("no line gives the numbers of jobs and machines");
  } while (line.is_prose());
  if (line.words() != 2) line.fail("expected the numbers of jobs and machines, but found ", line.words(), " values");
  const unsigned jobs = line.number(0, "the number of jobs");
  const unsigned machines = line.number(1, "the number of machines");
  if (jobs == 0 || machines == 0) line.fail("an instance needs at least one job and one machine");

  Shop shop;
  for (unsigned job = 0; job < jobs; ++job) {
    if (!line.next()) line.fail("the file ends after ", job, " of its ", jobs, " jobs");
    shop.orders.push_back({std::to_string(job), read_job(line, machines)});
  }
  if (line.next()) line.fail("more follows the last of the ", jobs, " jobs; a file holds one instance");
  for (unsigned machine = 0; machine < machines; ++machine) shop.stations.push_back({std::to_string(machine)});
  return shop;
}

}  // namespace workshop
