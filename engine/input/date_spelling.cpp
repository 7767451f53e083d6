#include "engine/input/date_spelling.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <chrono>
#include <span>

#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

constexpr std::array<std::string_view, 12> month_names = {"january",   "february", "march",    "april",
                                                          "may",       "june",     "july",     "august",
                                                          "september", "october",  "november", "december"};
constexpr std::array<std::string_view, 7> weekday_names = {"monday", "tuesday",  "wednesday", "thursday",
                                                           "friday", "saturday", "sunday"};
constexpr std::size_t longest_date = 100;

/// A run of digits, or a month's name with its number.
struct DateField {
  int value = 0;
  std::size_t digits = 0;
  bool is_name = false;

  bool is_short() const { return digits == 1 || digits == 2; }
};

/// In lower case, and with the spaces and dashes of typesetting made plain.
std::string plain_spelling(std::string_view cell) {
  constexpr std::array<std::pair<std::string_view, char>, 5> typeset = {
      {{"\u00a0", ' '}, {"\u2009", ' '}, {"\u202f", ' '}, {"\u2011", '-'}, {"\u2013", '-'}}};
  std::string plain;
  for (const char letter : lower_case(cell)) {
    plain += letter;
    for (const auto& [fancy, simple] : typeset) {
      if (plain.ends_with(fancy)) plain.replace(plain.size() - fancy.size(), fancy.size(), 1, simple);
    }
  }
  return plain;
}

/// Reads: [weekday] three fields [time [zone]].
class DateScanner {
 public:
  explicit DateScanner(std::string_view plain) : rest_(plain) {}

  std::optional<DateReadings> read() {
    weekday_ = take_name(weekday_names);
    if (weekday_) take_all(" ,.");
    if (!take_fields()) return std::nullopt;
    take(".");
    if (!rest_.empty() && !(take_time() && take_zone() && rest_.empty())) return std::nullopt;
    return interpret();
  }

 private:
  bool take(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  bool take_one_of(std::initializer_list<std::string_view> words) {
    return std::any_of(words.begin(), words.end(), [this](std::string_view word) { return take(word); });
  }

  std::string_view take_all(std::string_view letters) {
    const std::string_view run = rest_.substr(0, rest_.find_first_not_of(letters));
    rest_.remove_prefix(run.size());
    return run;
  }

  DateField take_number(std::size_t most_digits) {
    const std::size_t digits = std::min({most_digits, rest_.size(), rest_.find_first_not_of("0123456789")});
    DateField field{0, digits};
    std::from_chars(rest_.data(), rest_.data() + digits, field.value);
    rest_.remove_prefix(digits);
    return field;
  }

  /// The index of the name that starts with the next word, of three letters or more.
  std::optional<int> take_name(std::span<const std::string_view> names) {
    const std::string_view word = rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    for (std::size_t index = 0; word.size() >= 3 && index < names.size(); ++index) {
      if (names[index].starts_with(word) && take(word)) return static_cast<int>(index);
    }
    return std::nullopt;
  }

  DateField take_field() {
    if (const std::optional<int> month = take_name(month_names)) return {*month + 1, 0, true};
    const DateField field = take_number(8);
    if (field.is_short()) take_one_of({"st", "nd", "rd", "th"});
    return field;
  }

  /// The marks between two fields, without spaces.
  std::string take_separator() {
    std::string marks(take_all(" ,./-"));
    take("of ");
    std::erase(marks, ' ');
    return marks;
  }

  bool take_fields() {
    auto& [first, second, third] = fields_;
    first = take_field();
    if (first.digits == 8) {  // 20270403; other centuries are more likely plain numbers
      const int packed = first.value;
      fields_ = {{{packed / 10'000, 4}, {packed / 100 % 100, 2}, {packed % 100, 2}}};
      return first.value >= 1900 && first.value < 2100 && second.value >= 1 && second.value <= 12 && third.value >= 1;
    }
    const std::string separator = take_separator();
    second = take_field();
    const bool separators_agree = take_separator() == separator;
    third = take_field();
    if (first.is_name || second.is_name) return true;
    return separators_agree && (separator == "." || separator == "/" || separator == "-");
  }

  bool take_time() {
    const bool is_apart = !take_all(" ,_").empty();
    if (!take_one_of({"t", "at "}) && !is_apart) return false;
    DateField hour = take_number(2);
    if (hour.digits == 0) return false;
    const std::string_view mark = take(":") ? ":" : take(".") ? "." : "";
    const DateField minute = take_number(2);
    if (minute.digits != 2 && (minute.digits != 0 || !mark.empty())) return false;
    const std::optional<double> second = take(mark) ? take_seconds(!mark.empty()) : 0.0;
    if (!second) return false;

    take_all(" ");
    const bool is_am = take_one_of({"am", "a.m."});
    const bool is_pm = !is_am && take_one_of({"pm", "p.m."});
    if (is_am || is_pm) {
      time_exists_ = hour.value >= 1 && hour.value <= 12;
      hour.value = hour.value % 12 + (is_pm ? 12 : 0);
    } else if (minute.digits == 0) {
      return false;
    }
    second_ = hour.value * 3600 + minute.value * 60 + *second;
    time_exists_ = time_exists_ && minute.value < 60 && *second < 60 && second_ <= Date::seconds_per_day;
    return true;
  }

  std::optional<double> take_seconds(bool required) {
    const DateField whole = take_number(2);
    if (whole.digits == 0 && !required) return 0.0;
    if (whole.digits != 2) return std::nullopt;
    double seconds = whole.value;
    if (take_one_of({".", ","})) {
      double scale = 1;
      for (const char digit : take_all("0123456789")) seconds += (digit - '0') / (scale *= 10);
    }
    return seconds;
  }

  bool take_zone() {
    take_all(" ");
    if (take_one_of({"z", "utc", "gmt"})) readings_.zone = 0;
    const bool is_west = take("-");
    if (!is_west && !take("+")) return true;
    const DateField hours = take_number(2);
    take(":");
    const DateField minutes = take_number(2);
    readings_.zone = (is_west ? -1 : 1) * (hours.value * 60 + minutes.value);
    return hours.digits > 0 && hours.value <= 14 && minutes.digits != 1 && minutes.value < 60;
  }

  std::optional<Date> date_of(const DateField& year, const DateField& month, const DateField& day) const {
    namespace chrono = std::chrono;
    const int century = year.digits == 4 ? 0 : year.value < 69 ? 2000 : 1900;  // as POSIX has it
    const chrono::year_month_day civil(chrono::year(century + year.value), chrono::month(month.value),
                                       chrono::day(day.value));
    if (!civil.ok() || !time_exists_) return std::nullopt;
    const Date date{chrono::sys_days(civil).time_since_epoch().count(), second_};
    if (weekday_ && weekday_ != date.weekday()) return std::nullopt;
    return date;
  }

  std::optional<DateReadings> interpret() {
    const auto& [first, second, third] = fields_;
    readings_.names_weekday = weekday_.has_value();
    if (first.digits == 4) {
      if (!(second.is_name || second.is_short()) || !third.is_short()) return std::nullopt;
      readings_.day_first = readings_.month_first = date_of(first, second, third);
      return readings_;
    }
    if (third.digits != 2 && third.digits != 4) return std::nullopt;
    readings_.short_year = third.digits == 2;
    if (first.is_short() && second.is_short()) {
      readings_.day_first = date_of(third, second, first);
      readings_.month_first = date_of(third, first, second);
    } else if (first.is_short() && second.is_name) {
      readings_.day_first = readings_.month_first = date_of(third, second, first);
    } else if (first.is_name && second.is_short()) {
      readings_.day_first = readings_.month_first = date_of(third, first, second);
    } else {
      return std::nullopt;
    }
    return readings_;
  }

  std::string_view rest_;
  std::array<DateField, 3> fields_;
  std::optional<int> weekday_;
  std::optional<double> second_;
  bool time_exists_ = true;
  DateReadings readings_;
};

}  // namespace

std::optional<DateReadings> read_date(std::string_view cell) {
  if (cell.size() > longest_date) return std::nullopt;
  return DateScanner(plain_spelling(cell)).read();
}

}  // namespace warpline::detail
