#pragma once

#include "warpline/blocks/queueing/events.hpp"

namespace warpline::queueing {

class SourceLp {
 public:
  enum Stream { gaps, job_types, routes };
  static constexpr int streams = 3;

  void init(Context& ctx) {
    link_to_targets(ctx);
    note_outline(ctx.data());
    schedule_next(ctx);
  }

  void handle(Context& ctx, Release) {
    last_release_ = ctx.now();
    ++released_;
    create(ctx);
    schedule_next(ctx);
  }
  void handle(Context& ctx, ExtraJob) { create(ctx); }
  void handle(Context& ctx, Review) {
    if (outline_ != ctx.data().outline(known_types_)) {
      throw ModelError("a fork must keep the names, kinds and order of the blocks and the job types");
    }
    note_outline(ctx.data());
    const auto& source = settings_of<Source>(own_plan(ctx));
    if (released_ >= source.limit || source.rate) ctx.cancel(next_);
    if (!ctx.pending(next_)) schedule_next(ctx);  // the limit has risen, the trace has grown, or the rate is another
  }

  void finish(Report& report, StopReason /*why*/) const {
    report.column("created", created_);
    report.sum("created", created_);
    report.sum(report.data<Plan>().blocks[report.id()].name + ".created", created_);
  }

 private:
  void note_outline(const Plan& whole) {
    known_types_ = whole.type_names.size();
    outline_ = whole.outline(known_types_);
  }

  void schedule_next(Context& ctx) {
    const BlockPlan& plan = own_plan(ctx);
    const auto& source = settings_of<Source>(plan);
    if (released_ >= source.limit || source.interarrival.has_ended(released_)) return;
    Random random = ctx.random(gaps);
    const Time gap = source.interarrival.draw(random, released_);
    if (!source.rate) {
      next_ = schedule_after(ctx, plan, std::max(0.0, gap - (ctx.now() - last_release_)), true, Release{});
    } else if (const Time next = source.rate->time_after(ctx.now(), gap); next < forever) {
      next_ = ctx.schedule_at(next, Release{});
    }
  }

  void create(Context& ctx) {
    const BlockPlan& plan = own_plan(ctx);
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
