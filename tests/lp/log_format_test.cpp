#include "lp/history/log_format.hpp"

#include <gtest/gtest.h>

#include <numeric>

namespace warpline::detail {
namespace {

TEST(LogFormat, GivesBackEventsWithPayloadsOfEverySize) {
  constexpr std::size_t kinds = 140;  // kind k has k + 1 bytes
  std::vector<EventType> types(kinds);
  std::vector<std::vector<std::uint8_t>> payloads;
  for (EventType& type : types) {
    std::vector<std::uint8_t>& payload = payloads.emplace_back(payloads.size() + 1);
    std::iota(payload.begin(), payload.end(), static_cast<std::uint8_t>(payload.size()));
    type.size = payload.size();
    type.trivial = true;
  }
  const auto key_of = [](std::size_t kind) { return Key{kind, 2 * kind, 3 * kind}; };
  const LogFormat format(types);

  std::vector<std::byte> steps(kinds * format.largest() + LogFormat::slack);
  std::byte* end = steps.data();
  for (std::size_t kind = 0; kind < kinds; ++kind) {
    std::vector<std::uint8_t> box = payloads[kind];
    const bool is_boxed = box.size() > Event::inline_bytes;
    Event event{Envelope::at(key_of(kind), Envelope::ordinary | kind | (is_boxed ? Envelope::boxed : 0), 0, 0), {}};
    EXPECT_EQ(format.takes_box(event), box.size() > 128);
    if (is_boxed) {
      event.set_box(
          {format.takes_box(event) ? payloads[kind].data() : box.data(), static_cast<std::uint32_t>(box.size())});
    } else {
      std::memcpy(event.payload.data(), box.data(), box.size());
    }
    end = format.write(end, event);
    std::ranges::fill(box, 0);  // as the box's next event would
  }

  std::size_t kind = 0;
  format.for_each({steps.data(), end}, [&](const Event& event) {
    ASSERT_EQ(event.kind(), kind);
    EXPECT_EQ(event.key(), key_of(kind));
    const void* payload = event.is(Envelope::boxed) ? event.box().object : event.payload.data();
    EXPECT_EQ(std::memcmp(payload, payloads[kind].data(), payloads[kind].size()), 0) << kind;
    EXPECT_EQ(reinterpret_cast<std::uintptr_t>(payload) % alignof(std::max_align_t), 0U) << kind;
    ++kind;
  });
  EXPECT_EQ(kind, kinds);
}

}  // namespace
}  // namespace warpline::detail
