#include "engine/check/outcome.hpp"

#include "lp/execution/dynamic_lps.hpp"

namespace warpline::detail {
namespace {

Outcome::Value stored_state(const ModelTypes& model, LpHeader& lp) {
  Outcome::Value value{lp.type, {}};
  const LpType& type = model.lp_types[lp.type];
  type.encode(type.state_of(lp), value.second);
  return value;
}

}  // namespace

Situation Situation::of(const Frame& frame, const Event& event) {
  LpHeader& lp = *frame.lp;
  const LpType& type = frame.model.lp_types[lp.type];
  Situation situation;
  situation.lp = lp.id;
  situation.type = lp.type;
  situation.sequence = lp.sequence;
  situation.births = frame.dynamic_lps->births_at(frame.model.home_of(lp.id));
  situation.streams = {lp.random};
  for (const RandomState& stream : type.streams(type.state_of(lp))) situation.streams.push_back(stream);
  situation.state = stored_state(frame.model, lp).second;
  situation.event = Envelope::at(event.key(), Envelope::ordinary | event.kind(), lp.id, 0);
  frame.payloads.encode(event, situation.payload);
  situation.warmup = frame.constants.warmup;
  situation.antithetic = frame.constants.antithetic;
  return situation;
}

Outcome Outcome::of(Frame& frame) {
  Outcome outcome;
  for (const Event& event : frame.sent()) {
    append_value(outcome.sends,
                 Envelope{event.time_word, event.tie_word, event.tag & ~Envelope::boxed, event.target, 0});
    if (!event.is(Envelope::ordinary)) continue;
    frame.payloads.encode(event, outcome.payloads.emplace_back(event.kind(), Bytes()).second);
  }
  outcome.sends.push_back((frame.effects & Frame::stopped_lp) != 0 ? 1 : 0);
  outcome.sends.push_back((frame.effects & Frame::stopped_run) != 0 ? 1 : 0);
  outcome.states.push_back(stored_state(frame.model, *frame.lp));
  for (const DynamicLp& lp : frame.dynamic_lps->created())
    outcome.states.push_back(stored_state(frame.model, lp.header()));
  for (ByteReader rows(frame.rows); !rows.done();) {
    const auto table = rows.value<std::uint32_t>();
    const ByteView cells = rows.sized();
    if (table != log_table && table != warning_table) append_bytes(outcome.rows[table], cells.data(), cells.size());
  }
  return outcome;
}

}  // namespace warpline::detail
