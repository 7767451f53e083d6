#include "lp/execution/dynamic_lps.hpp"

#include <algorithm>

namespace warpline::detail {

DynamicLp::DynamicLp(const ModelTypes& model, std::uint8_t type, LpId id)
    : type_(&model.lp_types.at(type)), slot_(std::make_unique<std::uint64_t[]>(words())) {
  LpHeader& lp = *new (slot_.get()) LpHeader{};
  lp.id = static_cast<std::uint32_t>(id);
  lp.type = type;
  lp.digest = scramble(id);
  type_->construct(lp);
}

DynamicLp::DynamicLp(const DynamicLp& other) : type_(other.type_), slot_(new std::uint64_t[words()]) {
  std::memcpy(slot_.get(), other.slot_.get(), 8 * words());
  if (type_->boxed) header().boxed_state() = type_->clone(other.header().boxed_state());
}

DynamicLp& DynamicLp::operator=(DynamicLp other) noexcept {
  std::swap(type_, other.type_);
  std::swap(slot_, other.slot_);
  return *this;
}

DynamicLp::~DynamicLp() {
  if (slot_ && type_->boxed) type_->destroy(header().boxed_state());
}

std::uint32_t DynamicLps::births_at(LpId home) const {
  const auto found = roster_.births.find(home);
  return found != roster_.births.end() ? found->second : 0;
}

LpId DynamicLps::id_of(LpId home, LpId birth) const {
  return model_.lp_count + birth * model_.creator_count() + (home - model_.first_creator);
}

LpHeader& DynamicLps::create(const std::type_info& type, LpId parent) {
  const auto& types = model_.lp_types;
  const auto found = std::ranges::find_if(types, [&](const LpType& each) { return *each.identity == type; });
  if (found == types.end())
    throw ModelError("created a ", full_name(type), ", which is not one of the model's LP types");
  const LpId home = model_.home_of(parent);
  if (home - model_.first_creator >= model_.creator_count())
    throw ModelError("limit_creators does not let this LP create");
  const LpId births = births_at(home) + created_.size();
  if (id_of(home, births) >= outside) {
    throw ModelError("LP ", home, " and the LPs that it created have used up their ", births,
                     " ids; limit_creators shares the ids among fewer LPs");
  }
  return created_.emplace_back(model_, static_cast<std::uint8_t>(found - types.begin()), id_of(home, births)).header();
}

void DynamicLps::abandon_created() {
  for (const DynamicLp& lp : created_) lp.type().renew(lp.type().state_of(lp.header()));
}

void DynamicLps::admit_created() {
  for (DynamicLp& lp : created_) {
    const LpId id = lp.header().id;
    ++roster_.births[model_.home_of(id)];
    roster_.living.emplace(id, std::move(lp));
  }
  created_.clear();
}

void DynamicLps::unmake(LpId home, std::uint32_t count) {
  for (; count > 0; --count) roster_.living.erase(id_of(home, --roster_.births[home]));
}

DynamicLp* DynamicLps::find_running(LpId id) {
  const auto found = roster_.living.find(id);
  return found != roster_.living.end() && found->second.header().status == LpStatus::running ? &found->second : nullptr;
}

bool DynamicLps::was_made(LpId id) const { return id < id_of(model_.home_of(id), births_at(model_.home_of(id))); }

void DynamicLps::depart(LpId id, Time warmup) {
  const auto entry = roster_.living.extract(id);
  finish(entry.mapped(), warmup, entry.mapped().header().stop_time(), StopReason::stopped, roster_.of_departed);
}

void DynamicLps::finish(const DynamicLp& lp, Time warmup, Time end, StopReason why, Metrics& metrics) const {
  if (lp.type().finish == nullptr) return;
  try {
    Report::Cells cells;
    Report report(lp.header().id, warmup, end, model_.data.get(), cells, metrics, model_.data_type);
    lp.type().finish(lp.type().state_of(lp.header()), report, why);
    if (!cells.empty()) throw ModelError("a created LP has no row in /lps; record a row in a table before it stops");
  } catch (...) {
    throw ModelError("LP ", lp.header().id, " (", lp.type().name, ") failed in finish: ", current_cause());
  }
}

}  // namespace warpline::detail
