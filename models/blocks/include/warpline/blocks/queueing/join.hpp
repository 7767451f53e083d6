#pragma once

#include "warpline/blocks/queueing/assembly.hpp"

namespace warpline::queueing {

/// Gathers the parts of split jobs, or assembles. A split job goes on with the waits and services of its last part;
/// among several, of the one that waited longest.
class JoinLp {
 public:
  void init(Context& ctx) { link_to_others(ctx); }

  void handle(Context& ctx, const Job& job) {
    const BlockPlan& plan = own_plan(ctx);
    if (plan.joins_parts()) return gather(ctx, plan, job);
    assembly_.add(ctx, plan, job);
    assembly_.assemble(ctx, plan, wait_);
  }

  /// The first loss ends the job. The parts that are here leave at once, and the others when they come.
  void handle(Context& ctx, PartLost news) {
    const BlockPlan& plan = own_plan(ctx);
    const Job part = news.part;
    const auto entry = entry_for(ctx, part);
    Gathered& gathered = entry->second;
    if (!gathered.is_lost()) {
      for_each_part(gathered, part, [&](const Job& other) { release_all(ctx, plan, other); });
      gathered.last = news.part = part.whole();
      gathered.parts |= Gathered::lost_flag;
      if (!drop_out(ctx, plan, news, 1)) end_job(ctx, news);
    }
    if (gathered.count_in(part)) open_.erase(entry);
  }

  void handle(Context& ctx, const Waits& news) {
    std::vector<Waits>& waits = waits_[key_of(news.job)].of_parts;
    const auto is_same = [&](const Waits& one) { return one.job.id() == news.job.id() && one.where == news.where; };
    if (news.has_begun) {
      waits.push_back(news);
    } else if (const auto found = std::ranges::find_if(waits, is_same); found != waits.end()) {
      waits.erase(found);
    }
    review_waits(ctx, news.job);
  }

  void handle(Context& ctx, const Probe& probe) { pass_probe(ctx, probe, assembly_.awaited(own_plan(ctx), probe), 0); }

  void handle(Context& ctx, Review) {
    if (!own_plan(ctx).joins_parts()) assembly_.assemble(ctx, own_plan(ctx), wait_);
  }

  void finish(Report& report, StopReason /*why*/) const {
    const BlockPlan& plan = report.data<Plan>().blocks[report.id()];
    Unfinished unfinished(report);
    std::size_t incomplete = assembly_.count(unfinished);
    for (const auto& [key, gathered] : open_) {
      incomplete += gathered.is_lost() ? 0 : 1;
      // Until it comes, the first part is counted where it is, even if its job is lost.
      unfinished.add(gathered.last.as_part(0, 2), (gathered.has(0) ? 1 : 0) - (gathered.is_lost() ? 1 : 0));
    }
    unfinished.report();
    losses_.report_to(report);
    report.sum(plan.name + ".joined", wait_.count());
    report.mean(plan.name + ".mean_wait", wait_);
    report.sum(plan.name + ".incomplete", incomplete);
    if (!plan.joins_parts()) report.sum("consumed", assembly_.consumed());
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    archive& open_& wait_;
    if (version >= 1) archive& losses_& assembly_& waits_;
  }

 private:
  struct Gathered {
    static constexpr std::uint64_t lost_flag = 1ULL << 63;

    Time since = 0;
    std::uint64_t parts = 0;  // its low half counts those that have come or are lost; its high half has a bit for each
    std::uint64_t most_visits = 0;
    Job last = {};
    Time latest = 0;

    std::uint64_t count() const { return parts & 0xffff'ffff; }
    bool is_lost() const { return (parts & lost_flag) != 0; }
    bool has(std::uint64_t index) const { return (parts >> (32 + index) & 1) != 0; }
    /// Returns whether it was the last.
    bool count_in(const Job& part) {
      parts = (parts | 1ULL << (32 + part.part_index())) + 1;
      return count() >= part.part_count();
    }
  };
  /// For the search for deadlocks.
  struct WaitsOfJob {
    std::vector<Waits> of_parts;  // that are still to come
    std::vector<Waits> announced;
  };
  using Key = std::tuple<std::uint32_t, std::uint64_t, std::uint64_t>;
  using Open = std::map<Key, Gathered>;

  static Key key_of(const Job& part) { return {part.source, part.number, part.whole().part()}; }

  Open::iterator entry_for(const Context& ctx, const Job& part) {
    return open_.try_emplace(key_of(part), Gathered{ctx.now()}).first;
  }

  template <class Visit>
  static void for_each_part(const Gathered& gathered, const Job& any, const Visit& visit) {
    for (std::uint64_t index = 0; index < any.part_count(); ++index) {
      if (gathered.has(index)) visit(any.whole().as_part(index, any.part_count()));
    }
  }

  void gather(Context& ctx, const BlockPlan& plan, const Job& part) {
    const auto entry = entry_for(ctx, part);
    Gathered& gathered = entry->second;
    const bool is_last = gathered.count_in(part);
    if (gathered.is_lost()) {
      release_all(ctx, plan, part);
      if (is_last) open_.erase(entry);
      return;
    }
    Job whole = part.whole();
    gathered.most_visits = std::max(gathered.most_visits, whole.visits);
    const auto standing = [](const Job& job) { return std::pair(job.wait, job.service); };
    if (ctx.now() - gathered.latest <= rounding_error(ctx) && standing(gathered.last) > standing(whole))
      whole = gathered.last;
    gathered.last = whole;
    gathered.latest = ctx.now();
    if (!is_last) return review_waits(ctx, part);
    whole.visits = gathered.most_visits;  // whichever part was last, later draws are the same
    for (const LpId keeper : plan.held_by(part.type)) {
      if (!ctx.data().blocks[keeper].is_kept_by_parts) continue;
      for_each_part(gathered, part, [&](const Job& one) { ctx.send(keeper, 0, Transfer{one.id(), whole.id()}); });
    }
    wait_.add(ctx, ctx.now() - gathered.since);
    open_.erase(entry);
    pass_on(ctx, plan, next_block(ctx, plan, ctx.random(), whole), whole, 1);
  }

  /// Retracts the notices that this part's job is waiting. Sends them again if all its missing parts are waiting.
  void review_waits(Context& ctx, const Job& part) {
    const auto entry = waits_.find(key_of(part));
    if (entry == waits_.end()) return;
    auto& [of_parts, announced] = entry->second;
    const auto tell = [&](const Waits& waits) {
      if (waits.job.depth() < part.depth()) return announce(ctx, own_plan(ctx), waits, 1);
      for (const LpId keeper : own_plan(ctx).held_by(part.type)) {
        if (ctx.data().blocks[keeper].is_in_a_circle) ctx.send(keeper, 0, waits);
      }
    };
    for (const Waits& waits : std::exchange(announced, {})) tell({waits.job, waits.where, false});
    if (of_parts.empty()) return static_cast<void>(waits_.erase(entry));
    const auto open = open_.find(key_of(part));
    const Gathered gathered = open != open_.end() ? open->second : Gathered{};
    std::set<JobId> waiting;
    for (const Waits& waits : of_parts) waiting.insert(waits.job.id());
    if (gathered.is_lost() || gathered.count() + waiting.size() < part.part_count()) return;
    std::vector<Job> held_up{part.whole()};
    for_each_part(gathered, part, [&](const Job& here) { held_up.push_back(here); });
    for (const Waits& waits : of_parts) {
      for (const Job& job : held_up) tell(announced.emplace_back(Waits{job, waits.where}));
    }
  }

  void end_job(Context& ctx, const PartLost& news) {
    if (news.fate == Fate::finished) return send_after(ctx, news.travel_time, news.sink, news.part);
    if (ctx.warm()) losses_.add(news.part, news.fate, +1);
  }

  Open open_;
  Tally wait_;
  LossCorrections losses_;
  Assembly assembly_;
  std::map<Key, WaitsOfJob> waits_;
};

}  // namespace warpline::queueing

BOOST_CLASS_VERSION(warpline::queueing::JoinLp, 1)
