#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "warpline/blocks/distribution.hpp"
#include "warpline/blocks/schedule.hpp"

// What a user writes down. Members are named as the keys of a network file.

namespace warpline::queueing {

inline constexpr std::uint64_t unlimited = ~std::uint64_t{0};

/// One name, or several with their probabilities: `"exit"` or `{{"rework", 0.1}, {"exit", 0.9}}`.
struct Shares {
  using Share = std::pair<std::string, double>;

  Shares() = default;
  Shares(const char* name) : list{{name, 1}} {}
  Shares(const std::string& name) : list{{name, 1}} {}
  Shares(std::initializer_list<Share> shares) : list(shares) {}

  std::vector<Share> list;
};

/// A block on a job type's route.
struct Stop {
  std::string at;
  std::optional<Distribution> service = {};  // in place of the resource's
  std::vector<std::string> release = {};     // besides the resource's
};

struct JobType {
  int priority = 0;              // the lowest is served first
  std::vector<Stop> route = {};  // resources and then a sink, in place of every `to`
};

/// What a block does differently for one job type.
struct ForType {
  std::optional<Distribution> service = {};
  Shares to = {};
  std::optional<Distribution> patience = {};
  bool never_gives_up = false;             // whatever the resource's own patience
  std::optional<Distribution> setup = {};  // before a job of this type
  Shares becomes = {};
};

struct Source {
  Distribution interarrival = Distribution::exponential(1);
  Shares job = {};  // the types that it makes; by default "job"
  std::uint64_t limit = unlimited;
  Shares to = {};
  Time travel_time = 0;
  std::map<std::string, ForType> by_type = {};
  std::optional<Schedule> rate = {};       // with it, `interarrival` counts expected arrivals instead of time
  Time until = forever;                    // no arrivals after then
  std::optional<Distribution> group = {};  // how many jobs arrive together
};

enum class Order { fifo, priority, preemptive };
/// What a preempted job has left to do: the rest of its service, all of it, or a new draw.
enum class Preempted { resume, restart, resample };
/// With `block`, a job from another resource waits there, and holds its server.
enum class WhenFull { lose, block };

/// Each server fails by itself, busy or idle. Its job stays with it, and goes on after the repair.
struct Breakdowns {
  Distribution uptime;
  Distribution repair;
};

/// One service for up to `size` jobs. It starts with fewer once the first of them has waited `max_wait`.
struct Batch {
  std::uint64_t size = 1;
  Time max_wait = forever;
};

struct Resource {
  std::optional<Distribution> service = {};
  std::uint64_t capacity = 1;
  std::uint64_t queue_limit = unlimited;  // of waiting jobs; one more is lost
  std::optional<Order> order = {};        // by default by priority
  std::optional<Breakdowns> breakdowns = {};
  Shares to = {};
  Time travel_time = 0;
  std::map<std::string, ForType> by_type = {};
  std::optional<Schedule> shifts = {};  // in place of `capacity`
  bool handover = false;  // each shift has its own servers, and those before finish their jobs beside them
  std::optional<Distribution> patience = {};
  std::vector<double> balk = {};  // the chance not to join a queue of 0, 1, ... jobs; the last holds for longer ones
  WhenFull when_full = WhenFull::lose;
  Preempted preempted = Preempted::resume;
  std::optional<Time> within = {};
  std::optional<Schedule> periods = {};   // whose steps get metrics of their own; by default a rate's, or the shifts
  bool keep = false;                      // the job leaves with its server; `service` is then optional
  std::vector<std::string> release = {};  // whose kept servers come free when a service here ends
  std::optional<Batch> batch = {};
  std::optional<Distribution> setup = {};  // before a job of another type than the server's last
  Shares becomes = {};                     // the job's type afterwards
};

struct Sink {};

/// Sends each job to the resource that has the fewest.
struct Router {
  std::vector<std::string> to;
  Time travel_time = 0;
};

/// Sends a part of each job to every one of the blocks.
struct Split {
  std::vector<std::string> to;
  Time travel_time = 0;
};

/// Sends a job on once all the parts of its last split have come, or assembles jobs as it `needs`.
struct Join {
  Shares to = {};
  Time travel_time = 0;
  std::map<std::string, ForType> by_type = {};
  /// How many jobs of each source or type make a unit. One of the first goes on as that unit.
  std::vector<std::pair<std::string, std::uint64_t>> needs = {};
};

/// Blocks and job types refer to each other by name. Blocks become LPs in the order in which they are added.
struct Network {
  using Block = std::variant<Source, Resource, Sink, Router, Split, Join>;

  std::vector<std::pair<std::string, Block>> blocks;
  std::vector<std::pair<std::string, JobType>> job_types;

  Network& add(std::string name, Block block) {
    blocks.emplace_back(std::move(name), std::move(block));
    return *this;
  }
  Network& add(std::string name, JobType type) {
    job_types.emplace_back(std::move(name), std::move(type));
    return *this;
  }
};

/// The tables to write.
struct Recording {
  bool jobs = false;      // `jobs` and `services`
  Time sample_every = 0;  // `queues`, where above 0
};

}  // namespace warpline::queueing
