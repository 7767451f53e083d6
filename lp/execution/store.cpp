#include "lp/execution/store.hpp"

#include <algorithm>

namespace warpline::detail {
namespace {

std::size_t slot_bytes(const ModelTypes& model) {
  std::size_t tail = sizeof(void*);
  for (const LpType& type : model.lp_types) {
    if (!type.boxed) tail = std::max(tail, type.size);
  }
  return (sizeof(LpHeader) + tail + 31) / 32 * 32;
}

}  // namespace

LpStore::LpStore(const ModelTypes& model, std::size_t capacity)
    : model_(model), stride_(slot_bytes(model)), slots_(allocate_pages(capacity * stride_)) {}

void LpStore::clear() {
  for (std::size_t index = 0; index < size_ && boxed_bytes_ > 0; ++index) {
    LpHeader& lp = (*this)[index];
    if (type_of(lp).boxed) type_of(lp).destroy(lp.boxed_state());
  }
  size_ = boxed_bytes_ = 0;
  rules_.clear();
}

void LpStore::seed(LpHeader& lp, std::uint64_t seed, std::uint64_t replication) const {
  std::uint64_t purpose = 0;
  lp.random = RandomState::for_stream(seed, replication, lp.id, purpose);
  for (RandomState& stream : type_of(lp).streams(type_of(lp).state_of(lp))) {
    stream = RandomState::for_stream(seed, replication, lp.id, ++purpose);
  }
}

void LpStore::swap(LpStore& other) noexcept {
  std::swap(slots_, other.slots_);
  std::swap(size_, other.size_);
  std::swap(boxed_bytes_, other.boxed_bytes_);
  std::swap(rules_, other.rules_);
}

LpHeader& LpStore::add_blank(LpId id) {
  void* slot = slots_.get() + size_ * stride_;
  std::memset(slot, 0, stride_);
  LpHeader& lp = *new (slot) LpHeader{};
  lp.id = static_cast<std::uint32_t>(id);
  lp.type = model_.type_of(id);
  lp.digest = scramble(id);
  const LpType& type = type_of(lp);
  type.construct(lp);
  ++size_;
  if (type.boxed) {
    boxed_bytes_ += type.size;
    follow_heap();
  }
  return lp;
}

void LpStore::give_rules(LpHeader& lp, Rules rules) {
  if (rules_.empty() || rules_.back() != rules) rules_.push_back(std::move(rules));
  lp.rules = static_cast<std::uint32_t>(rules_.size() - 1);
}

LpHeader& LpStore::add(LpId id, Rules rules) {
  LpHeader& lp = add_blank(id);
  give_rules(lp, std::move(rules));
  return lp;
}

void LpStore::take(LpStore& from, std::size_t index) {
  LpHeader& original = from[index];
  LpHeader& lp = (*this)[size_++];
  std::memcpy(static_cast<void*>(&lp), &original, stride_);
  if (type_of(lp).boxed) {
    boxed_bytes_ += type_of(lp).size;
    original.boxed_state() = nullptr;
  }
  Rules& rules = from.rules_[original.rules];
  if (index + 1 == from.size_ || from[index + 1].rules != original.rules) return give_rules(lp, std::move(rules));
  if (rules_.empty() || rules_.back() != rules) rules_.push_back(rules);
  lp.rules = static_cast<std::uint32_t>(rules_.size() - 1);
}

LpHeader& LpStore::create(LpId id, Frame& frame) {
  LpHeader& lp = add_blank(id);
  const LpType& type = type_of(lp);
  seed(lp, frame.constants.seed, frame.constants.replication);

  Rules rules;
  frame.now = {0, Key::tie(0, {}, outside), 0};
  frame.lp = &lp;
  frame.extra_streams_owner = nullptr;
  frame.rules = frame.declaring = &rules;
  try {
    type.init(frame);
    rules.seal();
    for (const Event& event : frame.sent()) {
      if (const LpId home = model_.home_of(event.target); home != id) rules.check_send(home, event.time());
    }
    if (frame.effects & Frame::stopped_run) throw ModelError("stop_run may not be called in init");
  } catch (...) {
    frame.rules = frame.declaring = nullptr;
    frame.discard_effects();
    throw;
  }
  frame.rules = frame.declaring = nullptr;
  if (frame.effects & Frame::stopped_lp) lp.stop_at(0);

  give_rules(lp, std::move(rules));
  return lp;
}

}  // namespace warpline::detail
