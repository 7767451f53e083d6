#include "directory.hpp"

#include <cmath>

namespace airport {
namespace {

using warpline::TableRow;

std::optional<Position> read_position(const TableRow& row) {
  if (!row.has("latitude") && !row.has("longitude")) return std::nullopt;
  const Position position{row.number("latitude"), row.number("longitude")};
  if (std::abs(position.latitude) > 90) row.fail("latitude ", position.latitude, " is not between -90 and 90");
  if (std::abs(position.longitude) > 180) row.fail("longitude ", position.longitude, " is not between -180 and 180");
  return position;
}

}  // namespace

warpline::TableLayout Directory::layout() {
  constexpr auto text = warpline::InputColumn::Kind::text;
  constexpr auto number = warpline::InputColumn::Kind::any;
  return {.required = {{"code", {"iata", "airport_code"}, text, "", {"ident", "iata_code", "icao_code", "icao"}}},
          .optional = {{"runway_time", {}, number, "min"},
                       {"gate_time", {}, number, "min"},
                       {"end", {"end_time"}, number, "min"},
                       {"latitude", {"lat"}, number, "deg"},
                       {"longitude", {"lon", "long", "lng"}, number, "deg"},
                       {.name = "ident", .kind = text, .has_default = false},
                       {.name = "iata_code", .kind = text, .has_default = false},
                       {.name = "icao_code", .kind = text, .has_default = false}},
          .headerless = {"id", "", "", "", "iata", "icao", "latitude", "longitude", "", "", "", "", "", ""},
          .headerless_number = "id"};
}

Directory::Directory(const warpline::InputTable& table, Timing timing) : path_(table.path()) {
  if (table.size() == 0) throw warpline::InputError(path_, ": the file lists no airports");
  if (!table.has_header()) {
    add_openflights(table, timing);
    return;
  }
  is_catalogue_ =
      table.has_column("ident") && table.has_column("iata_code") && table[0].text("code") == table[0].text("ident");
  if (is_catalogue_) {  // of OurAirports
    for (const TableRow& row : table) add_listed(row, timing);
    name_by(table, {"iata_code", "icao_code", "ident"});
    return;
  }
  for (const TableRow& row : table) {
    const auto [entry, is_new] = by_code_.emplace(row.name("code"), network_.size());
    if (!is_new) row.fail("the airport '", entry->first, "' is already on line ", table[entry->second].line());
    add_listed(row, timing);
  }
}

void Directory::add_listed(const TableRow& row, Timing timing) {
  network_.push_back(
      {.code = row.text("code"),
       .timing = {row.non_negative("runway_time", timing.runway), row.non_negative("gate_time", timing.gate)},
       .position = read_position(row),
       .end = row.non_negative("end", warpline::forever)});
}

void Directory::add_openflights(const warpline::InputTable& table, Timing timing) {
  for (const TableRow& row : table) {
    const auto [entry, is_new] = by_openflights_id_.emplace(row.integer("id"), network_.size());
    if (!is_new) row.fail("the id ", entry->first, " is already on line ", table[entry->second].line());
    network_.push_back({.code = {}, .timing = timing, .position = read_position(row)});
  }
  is_catalogue_ = true;
  name_by(table, {"iata", "icao", "id"});
}

/// An airport answers to each of its codes that is not taken, and is named by the first. A whole column goes at a
/// time, since some ICAO cells hold another airport's IATA code.
void Directory::name_by(const warpline::InputTable& table, std::initializer_list<const char*> columns) {
  for (Site& site : network_) site.code.clear();
  for (const char* column : columns) {
    for (LpId id = 0; id < table.size(); ++id) {
      const std::string code = table[id].has(column) ? table[id].text(column) : "";
      if (code.empty() || (warpline::means_missing(code) && code != "NAN" && code != "NAT")) continue;
      const auto [entry, is_new] = by_code_.emplace(code, id);
      if (is_new && network_[id].code.empty()) network_[id].code = entry->first;
    }
  }
  for (LpId id = 0; id < table.size(); ++id) {
    if (network_[id].code.empty()) table[id].fail("this airport's codes and id all name other airports");
  }
}

std::optional<LpId> Directory::find_code(const std::string& code) const {
  const auto found = by_code_.find(code);
  return found == by_code_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<LpId> Directory::find_openflights_id(std::int64_t id) const {
  const auto found = by_openflights_id_.find(id);
  return found == by_openflights_id_.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace airport
