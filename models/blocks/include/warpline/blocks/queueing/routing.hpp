#pragma once

#include <vector>
#include <warpline/warpline.hpp>

namespace warpline::queueing {

/// A choice by probability among blocks or job types.
struct Choice {
  std::vector<std::uint32_t> options;
  std::vector<double> shares;

  bool is_certain() const { return options.size() == 1; }
  std::uint32_t draw(Random& random) const { return options.at(is_certain() ? 0 : random.choice(shares)); }
};

/// A setting that job types share unless they have their own. Entry 0 is the shared one.
template <class Setting>
struct PerType {
  std::vector<Setting> entries;
  std::vector<std::uint32_t> entry_by_type;

  std::uint32_t entry_of(std::uint32_t type) const { return type < entry_by_type.size() ? entry_by_type[type] : 0; }
  const Setting& operator[](std::uint32_t type) const { return entries.at(entry_of(type)); }

  void set(std::uint32_t type, Setting setting) {
    if (type >= entry_by_type.size()) entry_by_type.resize(type + 1);
    entry_by_type[type] = static_cast<std::uint32_t>(entries.size());
    entries.push_back(std::move(setting));
  }
};

/// Where jobs go from a block. It is part of the sender and not an LP, which saves an event for every step.
struct Routing {
  PerType<Choice> targets;
  Time travel_time = 0;

  /// Rounding to the lattice can make an arrival slightly earlier than the travel time says.
  void link(ContextBase& ctx, bool may_round = false) const {
    for (const Choice& choice : targets.entries) {
      for (std::size_t at = 0; at < choice.options.size(); ++at) {
        if (choice.options[at] != ctx.id())
          ctx.link(choice.options[at], (may_round ? 0.5 : 1) * travel_time, choice.shares[at]);
      }
    }
  }
};

}  // namespace warpline::queueing
