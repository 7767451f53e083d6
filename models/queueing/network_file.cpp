#include "network_file.hpp"

#include <warpline/blocks/queueing/traffic.hpp>

#include "distribution_reader.hpp"

namespace queueing_file {
namespace {

namespace q = warpline::queueing;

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
  return static_cast<std::uint64_t>(entry.integer(least, std::int64_t{1} << 53));
}

template <class Sender>
void read_routing(const Entry& table, const DistributionReader& distribution, Sender& sender) {
  sender.to = shares_of(table.find("to"));
  if (const auto time = table.find("travel_time")) sender.travel_time = time->number();
  if (!table.find("by_type")) return;
  for (const Entry& type : table["by_type"].members()) {
    type.allow_only({"service", "to"});
    q::ForType& own = sender.by_type[type.name()];
    if (const auto service = type.find("service")) own.service = distribution(*service);
    own.to = shares_of(type.find("to"));
  }
}

q::Source source_of(const Entry& table, const DistributionReader& distribution) {
  table.allow_only({"kind", "interarrival", "job", "limit", "to", "travel_time", "by_type"});
  q::Source source{distribution(table["interarrival"])};
  source.job = shares_of(table.find("job"));
  if (const auto limit = table.find("limit")) source.limit = count_or_inf(*limit, 0);
  read_routing(table, distribution, source);
  return source;
}

q::Resource resource_of(const Entry& table, const DistributionReader& distribution) {
  table.allow_only(
      {"kind", "service", "capacity", "queue_limit", "order", "breakdowns", "to", "travel_time", "by_type"});
  q::Resource resource;
  if (const auto service = table.find("service")) resource.service = distribution(*service);
  if (const auto capacity = table.find("capacity")) resource.capacity = count_or_inf(*capacity, 1);
  if (const auto limit = table.find("queue_limit")) resource.queue_limit = count_or_inf(*limit, 0);
  if (const auto order = table.find("order"); order && order->one_of({"fifo", "priority"}) == "priority") {
    resource.order = q::Order::priority;
  }
  if (const auto entry = table.find("breakdowns"); entry && entry->node().value_exact<bool>() != false) {
    entry->allow_only({"uptime", "repair"});
    const warpline::Distribution uptime = distribution((*entry)["uptime"]);
    resource.breakdowns = {uptime, distribution((*entry)["repair"])};
  }
  read_routing(table, distribution, resource);
  return resource;
}

q::Network network_of(const Entry& root, const DistributionReader& distribution) {
  q::Network network;
  for (const Entry& table : root.members()) {
    if (!table.node().is_table()) table.fail("unknown key; the file holds only tables such as [server]");
    if (!table.find("kind")) table.fail(R"(needs kind = "source", "resource", "sink" or "job")");
    const std::string kind = table["kind"].one_of({"source", "resource", "sink", "job"});
    if (kind == "source") {
      network.add(table.name(), source_of(table, distribution));
    } else if (kind == "resource") {
      network.add(table.name(), resource_of(table, distribution));
    } else if (kind == "sink") {
      table.allow_only({"kind"});
      network.add(table.name(), q::Sink{});
    } else {
      table.allow_only({"kind", "priority"});
      const auto priority = table.find("priority");
      network.add(table.name(), q::JobType{priority ? static_cast<int>(priority->integer(-1'000'000, 1'000'000)) : 0});
    }
  }
  return network;
}

}  // namespace

q::Plan read_plan(const Request& request, warpline::Program& program) {
  const std::string built_in = "built-in example";
  Document document = request.path.empty() ? Document(warpline::parse_toml(built_in_example, built_in), built_in)
                                           : Document::read(request.path);
  for (const std::string& assignment : request.assignments) document.set(assignment);
  try {
    q::Plan plan(network_of(Entry(document.root(), ""), DistributionReader(document, program)), request.recording);
    for (const warpline::KeyError& warning : q::warnings_about(plan)) program.warn(document.placed(warning));
    return plan;
  } catch (const warpline::KeyError& error) {
    throw warpline::InputError(document.placed(error));
  }
}

}  // namespace queueing_file
