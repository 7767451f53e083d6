#include "airport.hpp"
#include "clocks.hpp"
#include "flight_file.hpp"
#include "rotations.hpp"
#include "situation.hpp"

namespace {

using flights::Minutes;
using warpline::forever;
using warpline::InputError;

struct Settings {
  std::string flights;
  std::string airports;
  std::string calibration;
  bool replay = false;
  std::string now;
  std::string start;
  double horizon = forever;
  unsigned copies = 1;
  std::vector<std::string> close;
  std::string from;
  double hours = 2;
  double capacity = 0;
  bool lessons = false;
};

void declare_flags(warpline::Program& program, Settings& settings) {
  program.input("--flights", &settings.flights, "On-time file of BTS, also zipped, or a schedule of your own");
  program.input("--airports", &settings.airports, "OpenFlights' airports.dat, or a table with code and timezone");
  program.input("--calibration", &settings.calibration, "From 'warpline flights calibrate'");
  program.option("--replay", &settings.replay, "Fly every leg at its actual times");
  program.option("--now", &settings.now,
                 "Replay what was known by then, such as 2008-01-15T18:00Z, and simulate the rest");
  program.option("--start", &settings.start, "Fly only the legs that are due from then on");
  program.option("--horizon", &settings.horizon, "Fly only those due within so many hours of --start, or else --now")
      .at_least(0);
  program.option("--copies", &settings.copies, "Independent replications in this one run").at_least(1).at_most(10'000);
  program.option("--close", &settings.close, "An airport to close; may be given again");
  program.option("--from", &settings.from, "When it closes; with no zone, on its own clocks");
  program.option("--hours", &settings.hours, "For how long").above(0).at_most(10'000);
  program.option("--capacity", &settings.capacity, "The share of its capacity that it keeps").at_least(0).at_most(1);
  program.option("--lessons", &settings.lessons, "With --replay: record what 'warpline flights calibrate' learns from");
}

void check_flags(const warpline::Program& program, const Settings& settings) {
  const auto require = [&](const char* flag, bool holds, const char* why) {
    if (!holds && program.given(flag)) throw InputError(flag, why);
  };
  require("--flights", !settings.airports.empty(), " needs --airports, for the time zones");
  require("--airports", !settings.flights.empty(), " needs --flights");
  for (const char* flag : {"--now", "--close", "--copies"}) require(flag, !settings.replay, " cannot go with --replay");
  for (const char* flag : {"--from", "--hours", "--capacity"}) require(flag, !settings.close.empty(), " needs --close");
  require("--close", !settings.from.empty(), " needs --from");
  require("--horizon", !settings.now.empty() || !settings.start.empty(), " needs --now or --start");
  require("--lessons", settings.replay, " needs --replay");
}

std::size_t site_named(const std::string& code, const flights::Schedule& schedule) {
  const auto site = std::ranges::find(schedule.sites, warpline::lower_case(code),
                                      [](const flights::Site& each) { return warpline::lower_case(each.code); });
  if (site == schedule.sites.end()) throw InputError("--close: no flight uses the airport '", code, "'");
  return static_cast<std::size_t>(site - schedule.sites.begin());
}

/// A time with no zone is on the clocks of the closed airports, or else of all. They must agree.
Minutes moment_of(const char* flag, const std::string& text, const Settings& settings,
                  const flights::Schedule& schedule, warpline::Program& program) {
  if (text.empty()) return -forever;
  const flights::Moment moment = flights::read_moment(flag, text, program.options().input.date_order);
  if (moment.offset) return moment.on_the_clock - *moment.offset;
  const auto refusal = [&](const auto&... cause) {
    return InputError(flag, " '", text, "' has no time zone, and ", cause...,
                      "; end it in Z or an offset such as -06:00");
  };
  std::vector<flights::Site> sites = settings.close.empty() ? schedule.sites : std::vector<flights::Site>();
  for (const std::string& code : settings.close) sites.push_back(schedule.sites[site_named(code, schedule)]);
  flights::TimeZones zones;
  Minutes utc = flights::unknown;
  for (const flights::Site& site : sites) {
    const std::optional<flights::TimeZones::Id> zone = site.zone.empty() ? std::nullopt : zones.find(site.zone);
    if (!zone) throw refusal("that of ", site.code, " is not known");
    if (!zones.is_unique(*zone, moment.on_the_clock)) throw refusal("the clocks at ", site.code, " change just then");
    const Minutes own = zones.to_utc(*zone, moment.on_the_clock);
    if (!std::isnan(utc) && own != utc) throw refusal("the clocks at ", sites[0].code, " and ", site.code, " differ");
    utc = own;
  }
  program.note(warpline::concat(flag, " is read as local time at ", sites[0].code, " (", sites[0].zone, ")"));
  return utc;
}

flights::Closure closure_for(const Settings& settings, const flights::Schedule& schedule, warpline::Program& program) {
  if (settings.close.empty()) return {};
  const Minutes from = moment_of("--from", settings.from, settings, schedule, program);
  flights::Closure closure{std::vector<bool>(schedule.sites.size()), from, from + settings.hours * flights::hour,
                           settings.capacity};
  for (const std::string& code : settings.close) closure.applies[site_named(code, schedule)] = true;
  if (closure.until < schedule.legs.front().departure || from > schedule.legs.back().departure + flights::day)
    throw InputError("--from ", settings.from, " lies outside the days of the flights");
  return closure;
}

flights::Question question_for(const Settings& settings, const flights::Schedule& schedule,
                               warpline::Program& program) {
  flights::Question question{
      .now = settings.replay ? forever : moment_of("--now", settings.now, settings, schedule, program),
      .start = moment_of("--start", settings.start, settings, schedule, program),
      .copies = settings.copies,
      .closure = closure_for(settings, schedule, program)};
  if (settings.horizon < forever)
    question.horizon = (settings.start.empty() ? question.now : question.start) + settings.horizon * flights::hour;
  if (!settings.close.empty() && question.closure.from < question.now)
    throw InputError("--from lies before --now, and the past cannot change");
  const auto has_happened = [](const flights::Leg& leg) { return leg.actual.has_left() || leg.actual.is_cancelled; };
  if (settings.replay && std::ranges::none_of(schedule.legs, has_happened))
    throw InputError("--replay needs actual times, in the columns dep_delay and arr_delay");
  const auto is_known = [&](const flights::Leg& leg) { return flights::known_at(leg, question.now).has_left(); };
  if (question.now > schedule.legs.front().departure + flights::hour && std::ranges::none_of(schedule.legs, is_known))
    program.warn("the file has no departure before --now, so all flights that were due by then count as overdue");
  return question;
}

flights::Model build(warpline::Program& program, const Settings& settings) {
  check_flags(program, settings);
  flights::Calibration calibration = flights::read_calibration(settings.calibration);
  flights::Remarks remarks;
  flights::Schedule schedule = settings.flights.empty()
                                   ? flights::example_schedule()
                                   : flights::read_schedule(settings.flights, settings.airports,
                                                            settings.replay || !settings.now.empty(), program, remarks);
  flights::join_rotations(schedule, remarks);
  flights::Question question = question_for(settings, schedule, program);
  flights::Plan plan(std::move(schedule), std::move(calibration), std::move(question), program.options(), remarks);
  for (const std::string& remark : {remarks.omissions(), remarks.repairs()}) {
    if (!remark.empty()) program.warn(settings.flights + ": " + remark);
  }
  if (!program.options().output.empty()) program.options().inputs = plan.describe();
  if (settings.lessons) program.options().inputs.push_back(flights::lessons_of(plan.schedule, plan.delays));
  return flights::make_model(std::move(plan));
}

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("flights", "Flies a real schedule, and spreads its delays. Times are in minutes.");
  declare_flags(program, settings);
  return program.run(argc, argv, [&] { return build(program, settings); });
}
