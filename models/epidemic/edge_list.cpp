#include "edge_list.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <unordered_map>

#include "epidemic.hpp"
#include "spelling.hpp"

namespace epidemic {
namespace {

using warpline::concat;
using warpline::InputTable;
using warpline::TableRow;
using Ids = std::unordered_map<std::string, PersonId>;

struct ListedEdge : Edge {
  std::size_t row = 0;
};

/// Shorter names come first, which puts whole numbers in their order.
std::vector<std::string> number_people(const EdgeTable& table, Ids& ids) {
  std::vector<std::string> names;
  while (names.size() < table.numbered_people) ids.try_emplace(names.emplace_back(std::to_string(names.size() + 1)));
  for (const TableRow& row : table.rows) {
    for (const char* column : {"from", "to"}) {
      std::string name = row.name(column);
      if (name == census_name) row.fail("the name '", name, "' is taken by the model");
      if (table.numbered_people > 0 && !ids.contains(name)) row.fail("the matrix has no row or column '", name, "'");
      if (ids.try_emplace(name).second) names.push_back(std::move(name));
    }
  }
  std::ranges::sort(names, {}, [](const std::string& name) { return std::pair(name.size(), std::string_view(name)); });
  for (PersonId id = 0; id < names.size(); ++id) ids[names[id]] = id;
  return names;
}

std::size_t first_line_with(const InputTable& table, const std::string& name) {
  const auto names_it = [&](const TableRow& row) { return row.text("from") == name || row.text("to") == name; };
  const auto found = std::ranges::find_if(table, names_it);
  return found == table.end() ? 1 : found->line();
}

std::vector<Edge> distinct_edges(std::vector<ListedEdge> listed, const InputTable& table, bool sums) {
  std::ranges::sort(listed, {}, [sums](const ListedEdge& edge) {
    return std::tuple(edge.low, edge.high, sums ? edge.weight : 0,
                      edge.row);  // a sum is rounded alike in any order of rows
  });
  std::vector<Edge> edges;
  for (std::size_t i = 0; i < listed.size(); ++i) {
    const ListedEdge& edge = listed[i];
    if (i == 0 || edge.low != edges.back().low || edge.high != edges.back().high) {
      edges.push_back({edge.low, edge.high, edge.weight});
    } else if (sums) {
      edges.back().weight += edge.weight;
      if (std::isinf(edges.back().weight)) table[edge.row].fail("the sum of the weights is too large");
    } else if (edge.weight != edges.back().weight) {
      const TableRow& row = table[edge.row];
      row.fail("'", row.text("from"), "' and '", row.text("to"), "' have the weight ", edge.weight, " here, but ",
               edges.back().weight, " on line ", table[listed[i - 1].row].line(), "; --edge-repeats sum adds them");
    }
  }
  return edges;
}

}  // namespace

EdgeList read_edge_list(const std::string& path, const EdgeFormat& format, const warpline::InputStyle& style) {
  EdgeList list;
  const EdgeTable file = read_edge_table(path, format, style, list.warnings);
  const InputTable& table = file.rows;
  if (table.size() == 0) throw warpline::InputError(path, ": the file lists no contacts");
  Ids ids;
  list.names = number_people(file, ids);
  list.warnings.insert(list.warnings.end(), table.warnings().begin(), table.warnings().end());
  for (const auto& [name, cause] : doubtful_spellings(list.names)) {
    list.warnings.push_back(concat(path, ":", first_line_with(table, name), ": '", name, "' ", cause));
  }

  std::vector<ListedEdge> listed;
  std::size_t first_loop = 0;
  for (std::size_t index = 0; index < table.size(); ++index) {
    const TableRow& row = table[index];
    const PersonId from = ids.at(row.text("from"));
    const PersonId to = ids.at(row.text("to"));
    const double weight = row.non_negative("weight", 1);
    if (from != to) {
      listed.push_back({{std::min(from, to), std::max(from, to), weight}, index});
    } else if (first_loop == 0) {
      first_loop = row.line();
    }
  }
  const std::size_t joining = listed.size();
  const std::vector<Edge> edges = distinct_edges(std::move(listed), table, format.repeats == "sum");
  if (joining < table.size()) {
    list.warnings.push_back(concat(path, ":", first_loop, ": a row that joins a person to themselves adds no contact (",
                                   table.size() - joining, " in all)"));
  }
  if (edges.size() < joining && format.repeats.empty()) {
    list.warnings.push_back(concat(path, ": a contact works both ways and counts once; ignored ",
                                   joining - edges.size(), " of the rows as repeats; --edge-repeats sum adds them up"));
  }
  list.network = Network(static_cast<PersonId>(list.names.size()), edges);
  return list;
}

}  // namespace epidemic
