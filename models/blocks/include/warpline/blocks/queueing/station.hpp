#pragma once

#include "warpline/blocks/queueing/deadlock.hpp"
#include "warpline/blocks/queueing/departures.hpp"

namespace warpline::queueing {

/// How jobs get into a resource, and wait for its servers. A blocked job waits like one in the queue, only elsewhere.
class Station : protected Departures {
 protected:
  static constexpr std::int64_t any_priority = std::numeric_limits<std::int64_t>::max();

  /// The server that an offered job holds until it is accepted.
  struct Berth {
    LpId block = outside;
    std::uint64_t server = no_server;
  };

  struct Impatient {
    Time arrival = 0;
    EventHandle giving_up;
    std::uint32_t type = 0;
  };

  /// A waiting job that other blocks must hear about: one that is blocked, is a part, or keeps a server.
  struct Waiter {
    Job job;
    Berth berth = {};  // while it is blocked
    Time batch_due = forever;
    bool is_announced = false;  // to the search for deadlocks
  };

  std::size_t waiting() const { return line_.size() + blocked_.size(); }

  void admit(Context& ctx, const BlockPlan& plan, const Job& job) {
    const Visit visit = note_arrival(ctx, plan, job);
    if (plan.has_extras) return place_with_extras(ctx, plan, visit, {});
    if (plan.order == Order::preemptive) preempt_for(ctx, plan, visit);
    if (pool_.has_free()) {
      start(ctx, plan, visit);
    } else if (!turns_away(ctx, plan, job, line_.size() >= settings_of<Resource>(plan).queue_limit)) {
      enqueue(ctx, visit);
      if (plan.has_patience) start_patience(ctx, visit, plan.patiences[job.type]);
    }
  }

  /// A job from the resource itself has nowhere else to wait, and joins the queue even if that is full.
  void admit_offer(Context& ctx, const BlockPlan& plan, LpId sender, const Offer& offer) {
    tell_routers(ctx, plan, +1);
    Visit visit = note_arrival(ctx, plan, offer.job);
    visit.found += blocked_.size();
    place_with_extras(ctx, plan, visit, {sender, offer.server});
  }

  /// Starts waiting jobs up to that priority, and takes in blocked ones as room is made.
  void serve_queue(Context& ctx, const BlockPlan& plan, std::int64_t up_to = any_priority) {
    if (plan.has_extras) return serve_with_extras(ctx, plan, up_to);
    while (!line_.empty() && pool_.has_free() && line_.first().priority <= up_to) {
      end_patience(ctx, line_.first().place);
      start(ctx, plan, line_.first());
      line_.drop_first();
      statistics_.note_queue(ctx, line_.size());
    }
  }

  void give_up(Context& ctx, const BlockPlan& plan, std::uint64_t place) {
    const Impatient impatient = impatient_.at(place);
    impatient_.erase(place);
    statistics_.levels.abandon(ctx, plan, impatient.type, impatient.arrival);
    bool was_blocked = false;
    if (plan.notes_waiters) {
      if (!waiters_.contains(place)) note_all_waiters(ctx, plan);  // checkpoints of 0.1 have no `waiters_`
      const Job job = waiters_.at(place).job;
      was_blocked = end_wait(ctx, plan, place);
      if (drop_out(ctx, plan, {job, Fate::abandoned}) && impatient.arrival >= ctx.warmup())
        statistics_.corrections.add(job, Fate::abandoned, -1);
    }
    (was_blocked ? blocked_ : line_).drop(place);
    statistics_.note_queue(ctx, line_.size());
    tell_routers(ctx, plan, -1);
  }

  void note_all_waiters(const Context& ctx, const BlockPlan& plan) {
    line_.for_each([&](const Visit& visit) {
      waiters_.try_emplace(visit.place, Waiter{visit.job}).first->second.batch_due = batch_due(ctx, plan, visit);
    });
  }

  WaitingLine line_;
  WaitingLine blocked_;
  std::uint64_t arrivals_ = 0;
  std::map<std::uint64_t, Impatient> impatient_;  // by place
  std::map<std::uint64_t, Waiter> waiters_;       // by place
  EventHandle batch_timer_;

 private:
  [[gnu::always_inline]] Visit note_arrival(const Context& ctx, const BlockPlan& plan, const Job& job) {
    statistics_.arrivals.add(ctx);
    statistics_.levels.arrive(ctx, plan, job.type);
    return {job, ctx.now(), line_.size() + pool_.in_service, arrivals_++, priority_of(ctx, plan, job)};
  }

  [[gnu::noinline]] void place_with_extras(Context& ctx, const BlockPlan& plan, Visit visit, Berth berth) {
    visit.found += static_cast<std::uint64_t>(statistics_.in_batches.level());
    const std::optional<std::uint64_t> own = kept_.empty() ? std::nullopt : reclaim(ctx, plan, visit.job.id());
    if (plan.order == Order::preemptive) preempt_for(ctx, plan, visit);
    while (plan.batch && pool_.has_free() && !has_room(plan)) start_batch(ctx, plan);
    if (own || (pool_.has_free() && !plan.batch)) {
      accept(ctx, berth);
      start(ctx, plan, visit, own.value_or(no_server));
      return;
    }
    const bool is_full = !has_room(plan);
    if (!pool_.has_free() && turns_away(ctx, plan, visit.job, is_full && berth.block == outside))
      return accept(ctx, berth);
    if (is_full && berth.block != ctx.id()) {
      blocked_.add(visit);
    } else {
      accept(ctx, std::exchange(berth, {}));
      line_.add(visit);
      if (!plan.batch) statistics_.note_queue(ctx, line_.size());  // a batch may yet start in this instant
    }
    const std::optional<Distribution>& patience_time = plan.patiences[visit.job.type];
    start_patience(ctx, visit, patience_time);
    begin_wait(ctx, plan, visit, berth, patience_time.has_value());
  }

  /// The jobs that gather for a free server's batch take no place in the queue.
  bool has_room(const BlockPlan& plan) const {
    const std::uint64_t gathering = plan.batch && pool_.has_free() ? plan.batch->size : 0;
    return line_.size() < gathering || line_.size() - gathering < settings_of<Resource>(plan).queue_limit;
  }

  static void accept(Context& ctx, const Berth& berth) {
    if (berth.server != no_server) ctx.send(berth.block, 0, Accepted{berth.server});
  }

  /// Whether a job that would have to wait is lost, or balks.
  [[gnu::always_inline]] bool turns_away(Context& ctx, const BlockPlan& plan, const Job& job, bool is_full) {
    if (!is_full && (settings_of<Resource>(plan).balk.empty() || !balks(ctx, job))) return false;
    turn_away(ctx, plan, job, is_full ? Fate::lost : Fate::balked);
    return true;
  }

  bool balks(Context& ctx, const Job& job) const {
    const std::vector<double>& chances = settings(ctx).balk;
    return draw(ctx, job, balking, [](Random& own) { return own.uniform(); }) <
           chances[std::min(line_.size(), chances.size() - 1)];
  }

  [[gnu::noinline]] void turn_away(Context& ctx, const BlockPlan& plan, const Job& job, Fate fate) {
    if (fate == Fate::lost) grown_to(statistics_.by_type, job.type).lost.add(ctx);
    if (fate == Fate::balked) statistics_.levels.balk(ctx, plan, job.type);
    tell_routers(ctx, plan, -1);
    if ((plan.loses_parts || !plan.held.empty()) && drop_out(ctx, plan, {job, fate}) && ctx.warm())
      statistics_.corrections.add(job, fate, -1);
  }

  /// The interrupted job goes back to the queue, and is lost if that is full. A resource that blocks its senders never
  /// loses a job, so there the queue may exceed its limit.
  [[gnu::noinline]] void preempt_for(Context& ctx, const BlockPlan& plan, const Visit& urgent) {
    const std::optional<std::uint64_t> victim = victim_for(urgent);
    if (!victim) return;
    const Work work = interrupt(ctx, *victim);
    if (!has_room(plan) && !plan.blocks_senders) return turn_away(ctx, plan, work.visit.job, Fate::lost);
    preempted_[work.visit.place] = work;
    enqueue(ctx, work.visit);
    begin_wait(ctx, plan, work.visit, {}, false);
  }

  void enqueue(const Context& ctx, const Visit& visit) {
    line_.add(visit);
    statistics_.note_queue(ctx, line_.size());
  }

  /// Schedules the job's giving up. That runs last in its instant, so a service that starts just then saves the job.
  void start_patience(Context& ctx, const Visit& visit, const std::optional<Distribution>& distribution) {
    if (!distribution) return;
    const Time limit =
        draw(ctx, visit.job, patience, [&](Random& own) { return distribution->draw(own, visit.place); });
    const Time end = time_after(ctx, limit, distribution->is_discrete());
    impatient_[visit.place] = {visit.arrival, ctx.schedule_at(end, GiveUp{visit.place}, Last{Priority{1}}),
                               visit.job.type};
  }

  void end_patience(Context& ctx, std::uint64_t place) {
    if (impatient_.empty()) return;
    if (const auto entry = impatient_.extract(place)) ctx.cancel(entry.mapped().giving_up);
  }

  static Time batch_due(const Context& ctx, const BlockPlan& plan, const Visit& visit) {
    if (!plan.batch || plan.batch->max_wait == forever) return forever;
    return time_after(ctx, std::max(0.0, plan.batch->max_wait - (ctx.now() - visit.arrival)), true);
  }

  void begin_wait(Context& ctx, const BlockPlan& plan, const Visit& visit, const Berth& berth, bool is_impatient) {
    if (!plan.notes_waiters && berth.block == outside) return;
    const Waiter& waiter =
        waiters_[visit.place] = {visit.job, berth, batch_due(ctx, plan, visit), plan.is_in_a_circle && !is_impatient};
    if (!waiter.is_announced) return;
    tell_sender(ctx, waiter, true);
    announce(ctx, plan, {visit.job, ctx.id()});
  }

  static void tell_sender(Context& ctx, const Waiter& waiter, bool is_blocked) {
    if (waiter.is_announced && waiter.berth.server != no_server && ctx.data().blocks[waiter.berth.block].is_in_a_circle)
      ctx.send(waiter.berth.block, 0, Waits{waiter.job, ctx.id(), is_blocked, waiter.berth.server});
  }

  static void end_blocking(Context& ctx, Waiter& waiter) {
    tell_sender(ctx, waiter, false);
    accept(ctx, std::exchange(waiter.berth, {}));
  }

  /// Returns whether the job was blocked.
  bool end_wait(Context& ctx, const BlockPlan& plan, std::uint64_t place) {
    const auto entry = waiters_.extract(place);
    if (!entry) return false;
    Waiter& waiter = entry.mapped();
    const bool was_blocked = waiter.berth.block != outside;
    end_blocking(ctx, waiter);
    if (waiter.is_announced) announce(ctx, plan, {waiter.job, ctx.id(), false});
    return was_blocked;
  }

  WaitingLine& most_urgent_line() {
    return line_.empty() || (!blocked_.empty() && line_.first().comes_after(blocked_.first())) ? blocked_ : line_;
  }

  Visit take_next(Context& ctx, const BlockPlan& plan) {
    WaitingLine& line = most_urgent_line();
    const Visit visit = line.first();
    line.drop_first();
    end_patience(ctx, visit.place);
    end_wait(ctx, plan, visit.place);
    return visit;
  }

  [[gnu::noinline]] void serve_with_extras(Context& ctx, const BlockPlan& plan, std::int64_t up_to) {
    if (plan.batch && up_to != any_priority) return;  // more jobs come in this instant
    const std::size_t before = line_.size();
    while (waiting() > 0 && pool_.has_free() && most_urgent_line().first().priority <= up_to) {
      if (!plan.batch) {
        start(ctx, plan, take_next(ctx, plan));
      } else if (waiting() >= plan.batch->size ||
                 waiters_.begin()->second.batch_due <= ctx.now() + rounding_error(ctx)) {
        start_batch(ctx, plan);
      } else {
        break;
      }
    }
    while (!blocked_.empty() && has_room(plan) && blocked_.first().priority <= up_to) {
      end_blocking(ctx, waiters_.at(blocked_.first().place));
      line_.add(blocked_.first());
      blocked_.drop_first();
    }
    if (plan.batch || line_.size() != before) statistics_.note_queue(ctx, line_.size());
    if (plan.batch) set_batch_timer(ctx);
  }

  void start_batch(Context& ctx, const BlockPlan& plan) {
    const std::uint64_t index = start(ctx, plan, take_next(ctx, plan));
    statistics_.batches.add(ctx);
    for (std::uint64_t count = 1; count < plan.batch->size && waiting() > 0; ++count)
      join_batch(ctx, plan, index, take_next(ctx, plan));
  }

  void set_batch_timer(Context& ctx) {
    const Time due = waiters_.empty() ? forever : waiters_.begin()->second.batch_due;
    if (due == batch_timer_.time()) return;
    ctx.cancel(batch_timer_);
    if (due > ctx.now() && due < forever) batch_timer_ = ctx.schedule_at(due, BatchDue{});
  }
};

}  // namespace warpline::queueing
