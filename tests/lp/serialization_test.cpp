#include <gmock/gmock.h>

#include <bitset>
#include <complex>
#include <warpline/warpline.hpp>

namespace warpline::detail {
namespace {

template <class Value>
Value after_trip(const Value& value) {
  Bytes bytes;
  encode(value, bytes);
  Value copy{};
  decode(bytes, copy);
  return copy;
}

template <class Value>
Bytes comparable_bytes(const Value& value) {
  Bytes bytes;
  encode(value, bytes, Form::comparable);
  return bytes;
}

struct Ticket {
  int priority = 0;
  int number = 0;
  bool operator<(const Ticket& other) const { return priority < other.priority; }
  bool operator==(const Ticket&) const = default;
};

struct Customer {
  std::string name;
  std::optional<std::string> nickname;
  bool operator==(const Customer&) const = default;
};

struct Everything {
  std::vector<bool> flags;
  std::array<std::string, 2> texts;
  std::deque<Customer> customers;
  std::list<int> list;
  std::forward_list<int> forward;
  std::set<int> set;
  std::multiset<Ticket> multiset;
  std::map<int, std::string> map;
  std::multimap<int, int> multimap;
  std::unordered_set<int> unordered_set;
  std::unordered_multiset<int> unordered_multiset;
  std::unordered_map<int, int> unordered_map;
  std::unordered_multimap<int, int> unordered_multimap;
  std::queue<int> queue;
  std::stack<int> stack;
  std::variant<int, std::string, std::monostate> variant;
  std::tuple<int, std::string> tuple;
  std::bitset<70> bits;
  std::complex<double> complex;
  int numbers[3] = {};
  bool operator==(const Everything&) const = default;
};

TEST(Serialization, EveryStandardContainerOfAnAggregateSurvivesWithItsOrder) {
  const Everything full{{true, false},
                        {"a", "b"},
                        {{"Ann", "A"}, {"Bo", std::nullopt}},
                        {3, 1, 2},
                        {3, 1, 2},
                        {1, 2},
                        {{0, 1}, {0, 2}, {1, 3}, {0, 4}},
                        {{1, "x"}},
                        {{1, 1}, {1, 2}, {0, 3}, {1, 4}},
                        {1, 2},
                        {1, 1},
                        {{1, 2}},
                        {{1, 2}, {1, 3}},
                        std::queue<int>({1, 2}),
                        std::stack<int>({1, 2}),
                        "text",
                        {7, "seven"},
                        5,
                        {1, 2},
                        {4, 5, 6}};
  EXPECT_TRUE(after_trip(full) == full);
  EXPECT_TRUE(after_trip(Everything()) == Everything());
  Layout::Versions versions;
  EXPECT_THAT(Layout::of<Everything>(versions), testing::HasSubstr("optional{ list of int8 }"));
}

TEST(Serialization, APriorityQueueServesEqualElementsInTheSameOrder) {
  struct Holder {
    std::priority_queue<Ticket> queue;
  } holder;
  for (int number = 0; number < 20; ++number) holder.queue.push({number % 3, number});
  for (Holder copy = after_trip(holder); !holder.queue.empty(); holder.queue.pop(), copy.queue.pop()) {
    ASSERT_EQ(copy.queue.top().number, holder.queue.top().number);
  }
}

TEST(Serialization, ComparableBytesIgnoreHistoryButNotValues) {
  struct Slots {
    char kind = 0;
    std::array<std::optional<double>, 2> slots;
    std::variant<char, double> either;
  };
  Slots used{0, {1.5, 2.5}, 1.5};
  used.slots[0].reset();
  used.either = 'x';
#if __has_builtin(__builtin_clear_padding)
  EXPECT_EQ(comparable_bytes(used), comparable_bytes(Slots{0, {std::nullopt, 2.5}, 'x'}));
#endif
  EXPECT_NE(comparable_bytes(used), comparable_bytes(Slots{0, {std::nullopt, 3.5}, 'x'}));
  EXPECT_NE(comparable_bytes(used), comparable_bytes(Slots{0, {std::nullopt, 2.5}, 'y'}));

  using Table = std::unordered_map<int, int>;
  Table roomy{{2, 2}, {1, 1}};
  roomy.reserve(1000);
  EXPECT_EQ(comparable_bytes(roomy), comparable_bytes(Table{{1, 1}, {2, 2}}));
  EXPECT_NE(comparable_bytes(roomy), comparable_bytes(Table{{1, 2}, {2, 1}}));
}

bool swaps_its_fields = false;

struct Fickle {
  int first = 0;
  int second = 0;
  void serialize(auto& archive, unsigned /*version*/) {
    swaps_its_fields ? archive& second& first : archive& first& second;
  }
};

TEST(Layout, SeesTwoFieldsOfOneTypeChangePlaces) {
  Layout::Versions versions;
  const std::string stored = Layout::of<Fickle>(versions);
  EXPECT_EQ(Layout::of<Fickle>(versions), stored);
  swaps_its_fields = true;
  EXPECT_NE(Layout::of<Fickle>(versions), stored);
  swaps_its_fields = false;
}

TEST(Layout, TakesPlainStructsThatCannotBeTakenApart) {
  struct WithBits {
    int low : 3;
    int high : 5;
  };
  struct WithUnion {
    int kind;
    union {
      int whole;
      float real;
    };
  };
  struct WithBase : Ticket {
    int more[2];
  };
  Layout::Versions versions;
  EXPECT_THAT(Layout::of<WithBits>(versions), testing::StartsWith("plain4{"));
  EXPECT_THAT(Layout::of<WithUnion>(versions), testing::StartsWith("plain8{"));
  EXPECT_THAT(Layout::of<WithBase>(versions), testing::StartsWith("plain16{"));
#ifndef __clang__
  const Ticket ticket;
  EXPECT_EQ(names_of_fields(ticket).at(&ticket.number), "number");
#endif
}

}  // namespace
}  // namespace warpline::detail
