#include "or_library.hpp"

#include <span>

#include "words.hpp"

namespace workshop {
namespace {

using warpline::concat;

/// A line that is not blank, a comment or a rule of '+'.
struct InstanceLine {
  std::string place;  // "FILE:LINE: "
  std::vector<std::string> words;

  bool is_prose() const { return !whole_number(words[0]); }
  bool says(std::size_t index, std::string_view word) const {
    return index < words.size() && lower_case(words[index]).starts_with(word);
  }

  unsigned number(std::size_t index, std::string_view what) const {
    const std::optional<unsigned> value = whole_number(words[index]);
    if (value) return *value;
    fail(what, " '", printable(words[index].substr(0, 40)), "' is not a whole number below 2^32");
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... cause) const {
    throw warpline::InputError(place, cause...);
  }
};

using InstanceLines = std::span<const InstanceLine>;

struct Instance {
  std::string name;
  std::vector<InstanceLine> lines = {};  // from the numbers of jobs and machines on
};

/// An instance starts at OR-Library's "instance NAME", or at Taillard's "Nb of jobs, ...".
std::vector<Instance> instances_in(const std::string& path, std::string_view text) {
  std::vector<Instance> instances(1);
  constexpr std::size_t most_lines = 1'000'000;
  constexpr std::size_t most_words = 5'000'000;
  std::size_t words = 0;
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view whole = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(whole.size() + 1, text.size()));
    InstanceLine line{concat(path, ':', number, ": "), {}};
    if (number > most_lines) line.fail("the file has more lines than the limit of ", most_lines);
    std::string plain(whole.substr(0, whole.find('#')));
    for (std::size_t at = 0; (at = plain.find("\u00a0", at)) != std::string::npos;) plain.replace(at, 2, 2, ' ');
    for (const std::string_view word : split(plain, " \t")) {
      if (!word.empty()) line.words.emplace_back(word);
    }
    words += line.words.size();
    if (words > most_words) line.fail("the file has more numbers and words than the limit of ", most_words);
    if (line.words.empty() || line.words[0].starts_with("++")) continue;
    if (line.words.size() == 2 && line.says(0, "instance")) {
      instances.push_back({line.words[1]});
    } else if (line.says(0, "nb") && line.says(2, "jobs") && !instances.back().lines.empty()) {
      instances.emplace_back();
    } else if (!line.is_prose() || !instances.back().lines.empty()) {
      instances.back().lines.push_back(std::move(line));
    }
  }
  if (instances.size() > 1 && !instances[1].name.empty()) instances[0].lines.clear();  // a preface
  std::erase_if(instances, [](const Instance& instance) { return instance.lines.empty(); });
  if (instances.empty()) throw warpline::InputError(path, ":1: no line gives the numbers of jobs and machines");
  return instances;
}

const Instance& choose_instance(const std::string& path, const std::vector<Instance>& instances,
                                const std::string& wanted) {
  if (wanted.empty() && instances.size() == 1) return instances[0];
  std::string names;
  for (const Instance& instance : instances) {
    if (instance.name.empty()) continue;
    if (lower_case(instance.name) == lower_case(wanted)) return instance;
    names += concat(printable(instance.name), ", ");
  }
  const std::size_t place = whole_number(wanted).value_or(0);
  if (place >= 1 && place <= instances.size()) return instances[place - 1];
  throw warpline::InputError(
      path, ": ", wanted.empty() ? "the file holds several instances" : concat("there is no instance '", wanted, "'"),
      "; give --instance-name with ", names, names.empty() ? "" : "or ", "a place from 1 to ", instances.size());
}

/// Pairs of machine and time, perhaps after their count, or padded with "-1 -1".
std::vector<Shop::Step> read_job(const InstanceLine& line, std::size_t machines) {
  std::size_t end = line.words.size();
  const std::size_t first = end % 2 == 1 && end > 1 && whole_number(line.words[0]) == end / 2 ? 1 : 0;
  if ((end - first) % 2 == 1) line.fail("a job needs pairs of machine and time, but the line has ", end, " values");
  while (end > first + 2 && line.words[end - 2] == "-1" && line.words[end - 1] == "-1") end -= 2;
  std::vector<Shop::Step> route;
  for (std::size_t word = first; word < end; word += 2) {
    const unsigned machine = line.number(word, "the machine");
    if (machine >= machines) line.fail("there is no machine ", machine, "; they count from 0 to ", machines - 1);
    route.push_back({machine, to_ticks(line.number(word + 1, "the time"))});
  }
  return route;
}

/// A matrix of times, then one of machines, which count from 1.
void read_taillard(InstanceLines rows, std::size_t machines, Shop& shop) {
  const std::size_t jobs = rows.size() / 2;
  for (const InstanceLine& row : rows) {
    if (row.words.size() != machines) row.fail("the row has ", row.words.size(), " values, not ", machines);
  }
  for (std::size_t job = 0; job < jobs; ++job) {
    Shop::Order& order = shop.orders.emplace_back(Shop::Order{std::to_string(job + 1)});
    for (std::size_t step = 0; step < machines; ++step) {
      const unsigned machine = rows[jobs + job].number(step, "the machine");
      if (machine < 1 || machine > machines)
        rows[jobs + job].fail("there is no machine ", machine, "; in Taillard's layout they count from 1 to ",
                              machines);
      order.route.push_back({machine - 1, to_ticks(rows[job].number(step, "the time"))});
    }
  }
}

void read_pairs(InstanceLines rows, std::size_t machines, Shop& shop, std::vector<std::string>& warnings) {
  bool has_warned = false;
  for (const InstanceLine& row : rows) {
    const std::size_t steps =
        shop.orders.emplace_back(Shop::Order{std::to_string(shop.orders.size()), read_job(row, machines)}).route.size();
    if (steps == machines || std::exchange(has_warned, true)) continue;
    warnings.push_back(concat(row.place, "the job has ", steps, " steps on the shop's ", machines,
                              " machines; check that the line is whole"));
  }
}

}  // namespace

Shop read_or_library(const std::string& path, std::string_view text, const std::string& wanted,
                     std::vector<std::string>& warnings) {
  constexpr unsigned most_machines = 1'000'000;
  std::vector<InstanceLine> lines = choose_instance(path, instances_in(path, text), wanted).lines;
  const bool has_headings = std::erase_if(lines, [](const InstanceLine& line) {
                              return line.words.size() == 1 && (line.says(0, "times") || line.says(0, "machines"));
                            }) > 0;
  const InstanceLine& sizes = lines[0];
  const bool has_seeds_and_bounds = sizes.words.size() == 6;
  if (sizes.words.size() != 2 && !has_seeds_and_bounds)
    sizes.fail("expected the numbers of jobs and machines, but found ", sizes.words.size(), " values");
  const std::size_t jobs = sizes.number(0, "the number of jobs");
  const unsigned machines = sizes.number(1, "the number of machines");
  if (jobs == 0 || machines == 0 || machines > most_machines)
    sizes.fail("an instance needs at least one job, and from 1 to ", most_machines, " machines");

  const InstanceLines rows = InstanceLines(lines).subspan(1);
  const bool is_taillard = has_headings || (rows.size() == 2 * jobs && rows[0].words.size() == machines);
  const std::size_t needed = is_taillard ? 2 * jobs : jobs;
  if (rows.size() < needed)
    lines.back().fail("the file ends after ", rows.size(), " of its ", needed, is_taillard ? " rows" : " jobs");
  if (rows.size() > needed)
    rows[needed].fail("more follows the last of the ", jobs,
                      " jobs; start another instance with a line 'instance NAME'");

  Shop shop;
  is_taillard ? read_taillard(rows, machines, shop) : read_pairs(rows, machines, shop, warnings);
  for (unsigned machine = 0; machine < machines; ++machine)
    shop.stations.push_back({std::to_string(machine + (is_taillard ? 1 : 0))});
  return shop;
}

}  // namespace workshop
