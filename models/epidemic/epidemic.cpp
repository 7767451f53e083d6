#include "epidemic.hpp"

#include <cmath>
#include <utility>

namespace epidemic {
namespace {

constexpr std::array<const char*, 4> health_names{"susceptible", "exposed", "infectious", "recovered"};

struct Transition {
  Health from = {};
  Health to = {};
  std::int32_t infector = -1;
};

struct Counts {
  std::int64_t susceptible = 0;
  std::int64_t exposed = 0;
  std::int64_t infectious = 0;
  std::int64_t recovered = 0;
};

std::size_t slot(Health health) { return static_cast<std::size_t>(health); }

Time draw_period(Context& ctx, Time mean) {
  const double variation = ctx.data().disease.period_variation;
  if (variation == 0) return mean;
  if (variation == 1) return ctx.random().exponential(mean);
  return ctx.random().gamma(1 / (variation * variation), mean * variation * variation);
}

void meet_anyone(Context& ctx, Time period) {
  const Scenario& scenario = ctx.data();
  if (scenario.disease.r0 == 0 || scenario.population == 1) return;
  const Time mean_gap = scenario.disease.infectious_period / scenario.disease.r0;
  Time delay = ctx.random().exponential(mean_gap);
  while (delay < period) {
    const warpline::LpId other = ctx.random().index(scenario.population - 1);
    ctx.send(other < ctx.id() ? other : other + 1, delay, Infection{});
    delay += ctx.random().exponential(mean_gap);
  }
}

/// Only the first transmission along an edge can matter.
void meet_neighbours(Context& ctx, const Network& network, Time period) {
  const std::span<const PersonId> neighbours = network.neighbours(ctx.id());
  for (std::size_t nth = 0; nth < neighbours.size(); ++nth) {
    const double rate = ctx.data().disease.transmission_rate * network.weight(ctx.id(), nth);
    const double dose = ctx.random().exponential(1);
    if (dose < rate * period) ctx.send(neighbours[nth], dose / rate, Infection{});
  }
}

}  // namespace

void Person::init(Context& ctx) {
  ctx.link_any(0);
  if (ctx.data().first_cases[ctx.id()]) {
    ctx.schedule(0, Infection{});
  } else if (ctx.random().chance(ctx.data().immune_share)) {
    become(ctx, Health::recovered);
  }
}

void Person::handle(Context& ctx, Infection /*infection*/) {
  if (health_ != Health::susceptible) return;
  infected_at_ = ctx.now();
  const Time latent_period = ctx.data().disease.latent_period;
  if (latent_period > 0) {
    become(ctx, Health::exposed);
    ctx.schedule(draw_period(ctx, latent_period), Onset{});
  } else {
    handle(ctx, Onset{});
  }
}

void Person::handle(Context& ctx, Vaccination /*vaccination*/) {
  if (health_ == Health::susceptible) become(ctx, Health::recovered);
}

void Person::handle(Context& ctx, Onset /*onset*/) {
  become(ctx, Health::infectious);
  const Scenario& scenario = ctx.data();
  const Time period = draw_period(ctx, scenario.disease.infectious_period);
  ctx.schedule(period, Recovery{});
  if (scenario.network) {
    meet_neighbours(ctx, *scenario.network, period);
  } else {
    meet_anyone(ctx, period);
  }
}

void Person::handle(Context& ctx, Recovery /*recovery*/) {
  recovered_at_ = ctx.now();
  become(ctx, Health::recovered);
}

void Person::become(Context& ctx, Health health) {
  const bool is_by_another = ctx.sender() != ctx.id() && ctx.sender() != warpline::outside;
  ctx.record(Transition{health_, health, is_by_another ? static_cast<std::int32_t>(ctx.sender()) : -1});
  if (ctx.data().engine_counts) {
    ctx.count(health_, -1);
    ctx.count(health);
  } else {
    ctx.send(ctx.data().population, std::ceil(ctx.now()) - ctx.now(), Change{health_, health});
  }
  health_ = health;
}

void Person::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  const Scenario& scenario = report.data<Scenario>();
  const bool was_infected = !std::isnan(infected_at_);
  report.column("infected_at", infected_at_);
  report.column("recovered_at", recovered_at_);
  report.sum(health_names[slot(health_)], 1);
  report.mean("final_size", was_infected ? 1 : 0);
  report.sum("infected", was_infected);
  report.max("last_recovery", recovered_at_);
  if (scenario.network) {
    const std::size_t degree = scenario.network->neighbours(report.id()).size();
    report.column("degree", degree);
    report.sum("contacts", 0.5 * static_cast<double>(degree));
  }
}

void Census::init(Context& ctx) {
  if (ctx.data().engine_counts) return ctx.count(Health::susceptible, ctx.data().population);
  people_[slot(Health::susceptible)] = ctx.data().population;
  ctx.schedule(0, Change{});  // an empty change, so that day 0 always has a row
}

void Census::handle(Context& ctx, Change change) {
  --people_[slot(change.from)];
  ++people_[slot(change.to)];
  // The priority lets in the changes that happen at this very time, which have the same zero-delay depth.
  if (!std::exchange(counting_, true)) ctx.schedule(0, DayCounted{}, warpline::Priority{1});
}

void Census::handle(Context& ctx, DayCounted /*counted*/) {
  counting_ = false;
  const Counts counts{people_[0], people_[1], people_[2], people_[3]};
  ctx.record(counts);
  if (counts.infectious > peak_) {
    peak_ = counts.infectious;
    peak_day_ = ctx.now();
  }
}

void Census::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  for (const char* name : health_names) report.sum(name, 0);  // so that an empty class has its metric too
  report.sum("population", report.data<Scenario>().population);
  std::pair peak(peak_, peak_day_);
  if (report.data<Scenario>().engine_counts) {
    for (const warpline::CountRow& day : report.counts<Health>()) {
      if (day[Health::infectious] > peak.first) peak = {day[Health::infectious], day.time};
    }
  }
  report.max("peak_infectious", static_cast<double>(peak.first));
  report.max("peak_day", peak.second);
}

Model make_model(Scenario scenario, std::vector<std::string> names) {
  Model model(std::move(scenario));
  model.declare_movable();
  model.add<Person>(model.data().population);
  model.add<Census>();
  if (!names.empty()) {
    names.emplace_back(census_name);
    model.name_lps(std::move(names));
  }
  model.injectable<Infection>("infection");
  model.injectable<Vaccination>("vaccination");
  const std::vector<std::string> labels(health_names.begin(), health_names.end());
  model.table<Transition>("transitions")
      .column("from", &Transition::from, labels)
      .column("to", &Transition::to, labels)
      .lp_column("infector", &Transition::infector);
  if (model.data().engine_counts) {
    model.counts<Health>("census", labels, 1);
    return model;
  }
  model.table<Counts>("census")
      .column("susceptible", &Counts::susceptible)
      .column("exposed", &Counts::exposed)
      .column("infectious", &Counts::infectious)
      .column("recovered", &Counts::recovered);
  return model;
}

}  // namespace epidemic
