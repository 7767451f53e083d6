#include "network_file.hpp"

#include <warpline/blocks/queueing/run_length.hpp>
#include <warpline/blocks/queueing/warnings.hpp>

#include "distribution_reader.hpp"

namespace queueing_file {
namespace {

namespace q = warpline::queueing;

constexpr std::int64_t largest_count = std::int64_t{1} << 53;

constexpr std::string_view built_in_example = R"([arrivals]
kind = "source"
interarrival = { distribution = "exponential", mean = 1.0 }
to = "server"

[server]
kind = "resource"
service = { distribution = "exponential", mean = 0.5 }
to = "exit"

[exit]
kind = "sink"
)";

/// By name, so that the order of writing does not change which random number picks what.
q::Shares shares_of(const std::optional<Entry>& entry) {
  if (!entry) return {};
  if (entry->node().is_string()) return entry->text();
  if (!entry->node().is_table()) entry->refuse_type("a name in quotes or shares such as { a = 0.3, b = 0.7 }");
  q::Shares shares;
  for (const Entry& member : entry->members()) shares.list.emplace_back(member.name(), member.number());
  if (shares.list.empty()) entry->fail("must not be empty");
  std::ranges::sort(shares.list);
  return shares;
}

std::uint64_t count_or_inf(const Entry& entry, std::int64_t least) {
  if (entry.number() == warpline::forever) return q::unlimited;
  return static_cast<std::uint64_t>(entry.integer(least, largest_count));
}

/// One name, or a list of them.
std::vector<std::string> names_of(const std::optional<Entry>& entry) {
  if (!entry) return {};
  if (entry->node().is_string()) return {entry->text()};
  std::vector<std::string> names;
  for (const Entry& name : entry->elements()) names.push_back(name.text());
  return names;
}

template <class Sender>
void read_routing(const Entry& table, const DistributionReader& distribution, Sender& sender) {
  sender.to = shares_of(table.find("to"));
  if (const auto time = table.find("travel_time")) sender.travel_time = time->number();
  if (!table.find("by_type")) return;
  for (const Entry& type : table["by_type"].members()) {
    type.allow_only({"service", "to", "patience", "setup", "becomes"});
    q::ForType& own = sender.by_type[type.name()];
    if (const auto service = type.find("service")) own.service = distribution(*service);
    if (const auto patience = type.find("patience")) {
      own.never_gives_up = patience->node().value_exact<double>() == warpline::forever;
      if (!own.never_gives_up) own.patience = distribution(*patience);
    }
    if (const auto setup = type.find("setup")) own.setup = distribution(*setup);
    own.becomes = shares_of(type.find("becomes"));
    own.to = shares_of(type.find("to"));
  }
}

/// The words are in the order of the enum, whose first is the default.
template <class Enum>
Enum chosen(const Entry& table, std::string_view key, const std::vector<std::string_view>& words) {
  return static_cast<Enum>(table.find(key) ? std::ranges::find(words, table[key].one_of(words)) - words.begin() : 0);
}

warpline::Schedule periods_of(const Entry& entry) {
  entry.allow_only({"every", "count"});
  const double length = entry["every"].number();
  const auto count = static_cast<std::size_t>(entry["count"].integer(1, q::most_periods));
  return under(entry, [&] { return warpline::Schedule::every(length, std::vector<double>(count)); });
}

template <class Fan>
Fan fan_of(const Entry& table) {
  table.allow_only({"kind", "to", "travel_time"});
  Fan fan;
  for (const Entry& target : table["to"].elements()) fan.to.push_back(target.text());
  if (const auto time = table.find("travel_time")) fan.travel_time = time->number();
  return fan;
}

q::JobType job_type_of(const Entry& table, const DistributionReader& distribution) {
  table.allow_only({"kind", "priority", "route"});
  q::JobType type;
  if (const auto priority = table.find("priority"))
    type.priority = static_cast<int>(priority->integer(-1'000'000, 1'000'000));
  for (const Entry& stop : table.find("route") ? table["route"].elements() : std::vector<Entry>()) {
    if (!stop.node().is_table()) {
      type.route.push_back({stop.text()});
      continue;
    }
    stop.allow_only({"at", "service", "release"});
    type.route.push_back({.at = stop["at"].text(), .release = names_of(stop.find("release"))});
    if (const auto service = stop.find("service")) type.route.back().service = distribution(*service);
  }
  return type;
}

q::Source source_of(const Entry& table, const DistributionReader& distribution) {
  table.allow_only({"kind", "interarrival", "rate", "job", "limit", "to", "travel_time", "by_type", "until", "group"});
  q::Source source;
  if (const auto rate = table.find("rate")) {
    if (table.find("interarrival")) rate->fail("give either 'rate' or 'interarrival', not both");
    if (!rate->node().is_table() && !(rate->number() > 0 && rate->number() < warpline::forever))
      rate->fail("must be positive");
    source.rate =
        rate->node().is_table() ? distribution.schedule(*rate, false) : warpline::Schedule({0}, {rate->number()});
  } else {
    source.interarrival = distribution(table["interarrival"]);
  }
  source.job = shares_of(table.find("job"));
  if (const auto limit = table.find("limit")) source.limit = count_or_inf(*limit, 0);
  if (const auto until = table.find("until")) source.until = until->number();
  if (const auto group = table.find("group")) source.group = distribution(*group);
  read_routing(table, distribution, source);
  return source;
}

q::Batch batch_of(const Entry& entry) {
  entry.allow_only({"size", "max_wait"});
  q::Batch batch{static_cast<std::uint64_t>(entry["size"].integer(1, largest_count))};
  if (const auto wait = entry.find("max_wait")) batch.max_wait = wait->number();
  return batch;
}

q::Join join_of(const Entry& table, const DistributionReader& distribution) {
  table.allow_only({"kind", "to", "travel_time", "by_type", "needs"});
  q::Join join;
  if (const auto needs = table.find("needs")) {
    for (const Entry& need : needs->members()) join.needs.emplace_back(need.name(), need.integer(1, largest_count));
    if (join.needs.empty()) needs->fail("must not be empty");
  }
  read_routing(table, distribution, join);
  return join;
}

q::Resource resource_of(const Entry& table, const DistributionReader& distribution) {
  table.allow_only({"kind",        "service", "capacity", "queue_limit", "order", "breakdowns", "to",
                    "travel_time", "by_type", "handover", "patience",    "balk",  "when_full",  "preempted",
                    "within",      "periods", "keep",     "release",     "batch", "setup",      "becomes"});
  q::Resource resource;
  if (const auto service = table.find("service")) resource.service = distribution(*service);
  if (const auto capacity = table.find("capacity"); capacity && capacity->node().is_table()) {
    resource.shifts = distribution.schedule(*capacity, true);
  } else if (capacity) {
    resource.capacity = count_or_inf(*capacity, 1);
  }
  if (const auto handover = table.find("handover")) resource.handover = handover->flag();
  if (const auto limit = table.find("queue_limit")) resource.queue_limit = count_or_inf(*limit, 0);
  if (table.find("order")) resource.order = chosen<q::Order>(table, "order", {"fifo", "priority", "preemptive"});
  resource.preempted = chosen<q::Preempted>(table, "preempted", {"resume", "restart", "resample"});
  resource.when_full = chosen<q::WhenFull>(table, "when_full", {"lose", "block"});
  if (const auto entry = table.find("patience"); entry && entry->node().value_exact<double>() != warpline::forever)
    resource.patience = distribution(*entry);
  if (const auto balk = table.find("balk")) resource.balk = balk->numbers();
  if (const auto within = table.find("within")) resource.within = within->number();
  if (const auto periods = table.find("periods")) resource.periods = periods_of(*periods);
  if (const auto entry = table.find("breakdowns"); entry && entry->node().value_exact<bool>() != false) {
    entry->allow_only({"uptime", "repair"});
    const warpline::Distribution uptime = distribution((*entry)["uptime"]);
    resource.breakdowns = {uptime, distribution((*entry)["repair"])};
  }
  if (const auto keep = table.find("keep")) resource.keep = keep->flag();
  resource.release = names_of(table.find("release"));
  if (const auto batch = table.find("batch")) resource.batch = batch_of(*batch);
  if (const auto setup = table.find("setup")) resource.setup = distribution(*setup);
  resource.becomes = shares_of(table.find("becomes"));
  read_routing(table, distribution, resource);
  return resource;
}

q::Network network_of(const Entry& root, const DistributionReader& distribution) {
  q::Network network;
  for (const Entry& table : root.members()) {
    if (table.name() == "unit" && !table.node().is_table()) continue;
    if (!table.node().is_table()) table.fail("unknown key; the file holds only a unit, and tables such as [server]");
    if (!table.find("kind"))
      table.fail(R"(needs kind = "source", "resource", "sink", "router", "split", "join" or "job")");
    const std::string kind = table["kind"].one_of({"source", "resource", "sink", "job", "router", "split", "join"});
    if (kind == "source") {
      network.add(table.name(), source_of(table, distribution));
    } else if (kind == "resource") {
      network.add(table.name(), resource_of(table, distribution));
    } else if (kind == "sink") {
      table.allow_only({"kind"});
      network.add(table.name(), q::Sink{});
    } else if (kind == "router") {
      network.add(table.name(), fan_of<q::Router>(table));
    } else if (kind == "split") {
      network.add(table.name(), fan_of<q::Split>(table));
    } else if (kind == "join") {
      network.add(table.name(), join_of(table, distribution));
    } else {
      network.add(table.name(), job_type_of(table, distribution));
    }
  }
  return network;
}

warpline::InputRecord periods_in(const q::Plan& plan) {
  warpline::InputRecord record{"periods", {"lp", "start", "end", "capacity"}};
  for (warpline::LpId id = 0; id < plan.blocks.size(); ++id) {
    const auto& periods = plan.blocks[id].periods;
    for (std::size_t index = 0; periods && index < periods->size(); ++index) {
      const q::Resource& resource = *plan.blocks[id].as<q::Resource>();
      const warpline::Time start = periods->times()[index];
      const double capacity = resource.shifts                     ? resource.shifts->at(start)
                              : resource.capacity == q::unlimited ? warpline::forever
                                                                  : static_cast<double>(resource.capacity);
      record.cells.insert(record.cells.end(), {static_cast<double>(id), start, periods->end_of(index), capacity});
    }
  }
  return record;
}

}  // namespace

q::Plan read_plan(const Request& request, warpline::Program& program) {
  const std::string built_in = "built-in example";
  Document document = request.path.empty() ? Document(warpline::parse_toml(built_in_example, built_in), built_in)
                                           : Document::read(request.path);
  for (const std::string& assignment : request.assignments) document.set(assignment);
  try {
    const DistributionReader distribution(document, program);
    q::Plan plan(network_of(Entry(document.root(), ""), distribution), request.recording);
    for (const warpline::KeyError& warning : q::warnings_about(plan)) program.warn(document.placed(warning));
    q::fit_run_to(plan, program);
    if (const warpline::InputRecord periods = periods_in(plan); !periods.cells.empty())
      program.options().inputs = {periods};
    if (!distribution.unit().empty())
      program.options().inputs.push_back({"unit", {"seconds"}, {seconds_of_unit(distribution.unit())}});
    return plan;
  } catch (const warpline::KeyError& error) {
    throw warpline::InputError(document.placed(error));
  }
}

}  // namespace queueing_file
