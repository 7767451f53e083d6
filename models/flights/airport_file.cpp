#include "airport_file.hpp"

namespace flights {
namespace {

warpline::TableLayout airports_layout() {
  constexpr auto text = warpline::InputColumn::Kind::text;
  constexpr auto number = warpline::InputColumn::Kind::any;
  return {
      .required = {{"code", {"iata", "airport_code"}, text, "", {"iata_code", "faa", "icao"}},
                   {"timezone", {"tz_database_time_zone", "tz_database_timezone", "tzone"}, text, "", {"tz", "zone"}}},
      .optional = {{"latitude", {"lat"}, number, "deg", {}, false},
                   {"longitude", {"lon", "long", "lng"}, number, "deg", {}, false},
                   {"icao", {}, text, "", {}, false}},
      .headerless = {"id", "", "", "", "code", "icao", "latitude", "longitude", "", "", "", "timezone", "", ""},
      .headerless_number = "id"};
}

}  // namespace

AirportFile::AirportFile(const std::string& path, const warpline::Program& program, TimeZones& zones) {
  if (!zones.find("Etc/UTC"))  // plain UTC needs no database
    throw warpline::InputError("the system has no time-zone database; install tzdata, or set TZDIR");
  const warpline::InputTable table = program.read_table(path, airports_layout());
  for (const warpline::TableRow& row : table) {
    Entry& entry =
        entries_.emplace_back(Entry{{"", row.number("latitude", unknown), row.number("longitude", unknown)}});
    if (std::abs(entry.site.latitude) > 90 || std::abs(entry.site.longitude) > 180)
      row.fail("the position is not on Earth");
    if (!row.has("timezone") || warpline::means_missing(row.text("timezone"))) continue;
    entry.zone = zones.find(row.text("timezone"));
    if (entry.zone) entry.site.zone = row.text("timezone");
    if (!entry.zone && table.has_header())
      row.fail("the time zone '", row.text("timezone"), "' is unknown; give a name such as America/Chicago");
  }
  // A whole column at a time, since some of OpenFlights' ICAO cells hold another airport's IATA code.
  for (const std::string_view column : {"code", "icao"}) {
    for (std::uint32_t index = 0; index < table.size(); ++index) {
      if (!table[index].has(column)) continue;
      const std::string code = table[index].text(column);
      const auto [other, is_new] = by_code_.try_emplace(warpline::lower_case(code), index);
      if (is_new && entries_[index].site.code.empty()) entries_[index].site.code = code;
      if (!is_new && column == "code" && table.has_header())
        table[index].fail("the airport '", code, "' is already on line ", table[other->second].line());
    }
  }
}

std::uint32_t AirportFile::find(const std::string& code) {
  const auto [entry, is_new] = by_code_.try_emplace(warpline::lower_case(code), entries_.size());
  if (is_new) entries_.push_back({{code}});
  return entry->second;
}

}  // namespace flights
