#include "engine/check/examples.hpp"

#include "warpline/detail/hash.hpp"
#include "warpline/detail/serialization.hpp"

namespace warpline::detail {
namespace {

constexpr std::size_t most_examples_of_a_handler = 16;

}  // namespace

/// The handler and the hash come first, so that `add` need not decode the rest.
Bytes Examples::encoded(const Example& example) {
  const Envelope& event = example.situation.event;
  Bytes bytes;
  append_value(bytes, static_cast<std::uint32_t>(std::size_t{example.situation.type} << 16 | event.kind()));
  append_value(bytes, scramble(absorb(absorb(event.time_word, event.tie_word), event.tag)));
  encode(example, bytes);
  return bytes;
}

Example Examples::decoded(ByteView bytes) {
  Example example;
  decode(bytes.subspan(sizeof(std::uint32_t) + sizeof(std::uint64_t)), example);
  return example;
}

void Examples::add(ByteView example) {
  ByteReader reader(example);
  auto& kept = by_handler_[reader.value<std::uint32_t>()];
  kept.try_emplace(reader.value<std::uint64_t>(), example.begin(), example.end());
  std::size_t bytes = 0;
  for (const auto& [hash, each] : kept) bytes += each.size();
  while (kept.size() > most_examples_of_a_handler || bytes > most_bytes) {
    bytes -= kept.extract(std::prev(kept.end())).mapped().size();
  }
}

void Examples::merge(const Examples& other) {
  for (const ByteView example : other.in_turns()) add(example);
}

std::vector<ByteView> Examples::in_turns() const {
  std::vector<ByteView> examples;
  for (std::size_t turn = 0; turn < most_examples_of_a_handler; ++turn) {
    for (const auto& [handler, kept] : by_handler_) {
      if (turn < kept.size()) examples.emplace_back(std::next(kept.begin(), static_cast<std::ptrdiff_t>(turn))->second);
    }
  }
  return examples;
}

}  // namespace warpline::detail
