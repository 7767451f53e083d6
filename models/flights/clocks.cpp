#include "clocks.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

namespace flights {
namespace {

std::optional<int> read_digits(std::string_view text) {
  unsigned value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || stop != text.data() + text.size() || text.size() > 4) return std::nullopt;
  return static_cast<int>(value);
}

std::optional<Minutes> offset_in(std::string_view text) {
  const std::string plain = warpline::lower_case(text);
  const std::size_t sign = plain.find_last_of("+-");
  const std::size_t time = std::min(plain.find(':'), plain.find('t', plain.find_last_of("0123456789", 9)));
  if (sign == std::string::npos || sign < time) {
    if (plain.ends_with('z') || plain.ends_with("utc") || plain.ends_with("gmt")) return 0;
    return std::nullopt;
  }
  std::string digits = plain.substr(sign + 1);
  std::erase(digits, ':');
  const int packed = read_digits(digits).value_or(0) * (digits.size() <= 2 ? 100 : 1);
  const int minutes = packed / 100 * 60 + packed % 100;
  return plain[sign] == '-' ? -minutes : minutes;
}

}  // namespace

std::optional<Minutes> read_clock(std::string_view text) {
  if (text.ends_with("+1")) text.remove_suffix(2);  // the next day, which follows from the departure anyway
  for (const std::string_view zeros : {".0", ".00", ",0", ",00"}) {  // as a column of floats is saved
    if (text.ends_with(zeros) && text.find(':') == std::string_view::npos) text.remove_suffix(zeros.size());
  }
  if (const std::optional<int> packed = read_digits(text)) {
    const int minutes = *packed / 100 * 60 + *packed % 100;
    return *packed % 100 < 60 && minutes <= day ? std::optional<Minutes>(minutes) : std::nullopt;
  }
  try {
    const Moment moment = read_moment("", warpline::concat("1970-01-01 ", text), {});
    return moment.offset ? std::nullopt : std::optional(moment.on_the_clock);
  } catch (const warpline::InputError&) {
    return std::nullopt;
  }
}

Moment read_moment(std::string_view subject, std::string_view text, warpline::DateOrder order) {
  const warpline::Date date = warpline::parse_date(subject, text, order);
  if (!date.second) throw warpline::InputError(subject, " '", text, "' needs a time of day, as in 2008-01-15T18:00Z");
  return {static_cast<double>(date.day) * day + *date.second / 60, offset_in(text)};
}

std::optional<TimeZones::Id> TimeZones::find(const std::string& name) {
  if (const auto known = ids_.find(name); known != ids_.end()) return known->second;
  // Abseil would also take a path, or this machine's own zone.
  const bool is_name = name.find_first_of(".:") == std::string::npos && !name.starts_with('/') && name != "localtime";
  absl::TimeZone zone;
  if (!is_name || !absl::LoadTimeZone(name, &zone)) return std::nullopt;
  zones_.push_back(zone);
  return ids_[name] = static_cast<Id>(zones_.size() - 1);
}

bool TimeZones::is_unique(Id zone, Minutes local) const {
  const auto seconds = static_cast<std::int64_t>(std::floor(local * 60));
  return zones_[zone].At(absl::CivilSecond(1970) + seconds).kind == absl::TimeZone::TimeInfo::UNIQUE;
}

Minutes TimeZones::to_utc(Id zone, Minutes local) const {
  const auto seconds = static_cast<std::int64_t>(std::floor(local * 60));
  const std::int64_t offset = seconds - absl::ToUnixSeconds(zones_[zone].At(absl::CivilSecond(1970) + seconds).pre);
  return local - static_cast<double>(offset) / 60;
}

}  // namespace flights
