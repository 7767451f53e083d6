#pragma once

#include "warpline/blocks/queueing/events.hpp"

namespace warpline::queueing {

class SourceLp {
 public:
  enum Stream { gaps, job_types, routes };
  static constexpr int streams = 3;

  void init(Context& ctx) {
    link_to_others(ctx);
    note_outline(ctx.data());
    schedule_next(ctx, own_plan(ctx), settings_of<Source>(own_plan(ctx)));
  }

  void handle(Context& ctx, Release) {
    last_release_ = ctx.now();
    const BlockPlan& plan = own_plan(ctx);
    const auto& source = settings_of<Source>(plan);
    if (source.group || source.interarrival.is_trace() || released_ + 1 >= source.limit) {
      source.group ? create_group(ctx, source) : create(ctx, plan);
      ++released_;
      return schedule_next(ctx, plan, source);
    }
    // A draw is slow to finish, so the processor makes the job meanwhile.
    const Time gap = draw_gap(ctx, source, ++released_);
    create(ctx, plan);
    schedule_after_gap(ctx, plan, source, gap);
  }
  void handle(Context& ctx, ExtraJob) { create(ctx, own_plan(ctx)); }
  void handle(Context& ctx, Census) { tell_closer(ctx); }
  void handle(Context& /*ctx*/, Close) {}
  void handle(Context& ctx, Review) {
    if (outline_ != ctx.data().outline(known_types_)) {
      throw ModelError("a fork must keep the names, kinds and order of the blocks and the job types");
    }
    note_outline(ctx.data());
    const auto& source = settings_of<Source>(own_plan(ctx));
    if (has_made_all(source) || source.rate || is_too_late(ctx, source, next_.time())) ctx.cancel(next_);
    // The limit has risen, the trace has grown, or the rate is another.
    if (!ctx.pending(next_)) schedule_next(ctx, own_plan(ctx), source);
  }

  void finish(Report& report, StopReason /*why*/) const {
    report.column("created", created_);
    report.sum("created", created_);
    report.sum(report.data<Plan>().blocks[report.id()].name + ".created", created_);
    report.sum("unfinished", 0);
    for (const std::string& type : report.data<Plan>().type_names) report.sum(type + ".unfinished", 0);
  }

 private:
  void note_outline(const Plan& whole) {
    known_types_ = whole.type_names.size();
    outline_ = whole.outline(known_types_);
  }

  bool has_made_all(const Source& source) const {
    if (source.interarrival.has_ended(released_)) return true;
    return source.group ? next_number_ >= source.limit || source.group->has_ended(released_)
                        : released_ >= source.limit;
  }

  static bool is_too_late(const Context& ctx, const Source& source, Time time) {
    return time > source.until && time > source.until + ctx.data().lattice.drift(source.until);
  }

  void tell_closer(Context& ctx) const {
    if (ctx.data().closer != outside) ctx.send(ctx.data().closer, 0, Activity{!ctx.pending(next_)});
  }

  void schedule_next(Context& ctx, const BlockPlan& plan, const Source& source) {
    has_made_all(source) ? tell_closer(ctx) : schedule_after_gap(ctx, plan, source, draw_gap(ctx, source, released_));
  }

  static Time draw_gap(Context& ctx, const Source& source, std::uint64_t turn) {
    Random random = ctx.random(gaps);
    return source.interarrival.draw(random, turn);
  }

  void schedule_after_gap(Context& ctx, const BlockPlan& plan, const Source& source, Time gap) {
    if (source.rate) {
      const Time next = source.rate->time_after(ctx.now(), gap);
      if (next == forever || next > source.until) return tell_closer(ctx);
      next_ = ctx.schedule_at(next, Release{});
      return;
    }
    const Time delay = std::max(0.0, gap - (ctx.now() - last_release_));
    if (is_too_late(ctx, source, ctx.now() + delay)) return tell_closer(ctx);
    next_ = schedule_after(ctx, plan, delay, source.interarrival.is_discrete(), Release{});
  }

  /// The sizes have substreams of their own, so that groups change no gap.
  [[gnu::noinline]] void create_group(Context& ctx, const Source& source) {
    const double size =
        ctx.random(routes).keyed(released_, unlimited, [&](Random& own) { return source.group->draw(own, released_); });
    if (size > most_in_a_group) throw ModelError("a group has at most ", most_in_a_group, " jobs, but one has ", size);
    for (auto left = static_cast<std::uint64_t>(size); left > 0 && next_number_ < source.limit; --left)
      create(ctx, own_plan(ctx));
  }

  void create(Context& ctx, const BlockPlan& plan) {
    Random random = ctx.random(job_types);
    const Job job{.number = next_number_++,
                  .created = ctx.now(),
                  .source = static_cast<std::uint32_t>(ctx.id()),
                  .type = plan.job_types.draw(random)};
    created_.add(ctx);
    send_to(ctx, plan, next_block(ctx, plan, ctx.random(routes), job), job);
  }

  std::uint64_t released_ = 0;
  std::uint64_t next_number_ = 0;
  Counter created_;
  Time last_release_ = 0;
  EventHandle next_;
  std::uint64_t known_types_ = 0;
  std::uint64_t outline_ = 0;
};

}  // namespace warpline::queueing
