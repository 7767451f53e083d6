#include "tests/support/scripted.hpp"

namespace scripted {

void Actor::init(Context& ctx) {
  if (ctx.data().init) ctx.data().init(*this, ctx);
}

void Actor::handle(Context& ctx, Note note) {
  ++count;
  if (ctx.data().on_note) ctx.data().on_note(*this, ctx, note.value);
}

void Actor::handle(Context& ctx, const Parcel& parcel) {
  ++count;
  if (ctx.data().on_parcel) ctx.data().on_parcel(*this, ctx, parcel);
}

void Actor::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  report.column("count", count);
  report.column("memo", memo);
  report.sum("count", count);
  report.sum("memo", memo);
  if (const auto& more = report.data<Script>().finish) more(*this, report);
}

Model model_of(Script script) {
  Model model(std::move(script));
  model.add<Actor>(model.data().lps);
  model.table<Row>("rows").column("value", &Row::value).column("text", &Row::text);
  return model;
}

}  // namespace scripted
