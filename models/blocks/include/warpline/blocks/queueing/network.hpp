#pragma once

#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "warpline/blocks/distribution.hpp"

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

struct JobType {
  int priority = 0;  // the lowest is served first
};

/// What a block does differently for one job type.
struct ForType {
  std::optional<Distribution> service = {};
  Shares to = {};
};

struct Source {
  Distribution interarrival;
  Shares job = {};  // the types that it makes; by default "job"
  std::uint64_t limit = unlimited;
  Shares to = {};
  Time travel_time = 0;
  std::map<std::string, ForType> by_type = {};
};

enum class Order { fifo, priority };

/// Each server fails by itself, busy or idle. Its job stays with it, and goes on after the repair.
struct Breakdowns {
  Distribution uptime;
  Distribution repair;
};

struct Resource {
  std::optional<Distribution> service = {};
  std::uint64_t capacity = 1;
  std::uint64_t queue_limit = unlimited;  // of waiting jobs; one more is lost
  Order order = Order::fifo;
  std::optional<Breakdowns> breakdowns = {};
  Shares to = {};
  Time travel_time = 0;
  std::map<std::string, ForType> by_type = {};
};

struct Sink {};

/// Blocks and job types refer to each other by name. Blocks become LPs in the order in which they are added.
struct Network {
  using Block = std::variant<Source, Resource, Sink>;

  std::vector<std::pair<std::string, Block>> blocks;
  std::vector<std::pair<std::string, JobType>> job_types;

  Network& add(std::string name, Block block) {
    blocks.emplace_back(std::move(name), std::move(block));
    return *this;
  }
  Network& add(std::string name, JobType type) {
    job_types.emplace_back(std::move(name), type);
    return *this;
  }
};

/// The tables to write.
struct Recording {
  bool jobs = false;      // `jobs` and `services`
  Time sample_every = 0;  // `queues`, where above 0
};

}  // namespace warpline::queueing
