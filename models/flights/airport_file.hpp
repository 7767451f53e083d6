#pragma once

#include <unordered_map>

#include "clocks.hpp"

namespace flights {

/// The airports that flights may name. Only those that a flight does name become LPs.
class AirportFile {
 public:
  struct Entry {
    Site site;
    std::optional<TimeZones::Id> zone = {};
  };

  AirportFile(const std::string& path, const warpline::Program& program, TimeZones& zones);

  /// By IATA or ICAO code, in any letter case. One that the file lacks is added, with no zone and no position.
  std::uint32_t find(const std::string& code);
  const Entry& operator[](std::uint32_t index) const { return entries_[index]; }
  std::size_t size() const { return entries_.size(); }

 private:
  std::vector<Entry> entries_;
  std::unordered_map<std::string, std::uint32_t> by_code_;  // in lower case
};

}  // namespace flights
