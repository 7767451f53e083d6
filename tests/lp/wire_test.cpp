#include <gtest/gtest.h>

#include <boost/serialization/shared_ptr.hpp>
#include <warpline/warpline.hpp>

namespace wire {

struct Stop {
  std::string name;
  std::vector<int> minutes;
  bool operator==(const Stop&) const = default;
};

struct Route {
  std::map<int, Stop> stops;
  std::optional<Stop> depot;
  bool operator==(const Route&) const = default;
};

/// Keeps the version that it was loaded with.
struct Versioned {
  std::string text;
  unsigned version_seen = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    archive& text;
    version_seen = version;
  }
};

struct Letter {
  std::string address;
  std::optional<Versioned> enclosure;
};

struct Node {
  int value = 0;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& value;
  }
};

struct Shared {
  std::shared_ptr<Node> first;
  std::shared_ptr<Node> second;
};

/// Boost tracks a `Node` by its address also here, since `Shared` saves one through a pointer.
struct Holder {
  std::vector<Node> nodes;
};

struct Fussy {
  std::vector<int> numbers;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& numbers;
    if (numbers.size() == (Archive::is_saving::value ? 1 : 2)) throw std::runtime_error("refused");
  }
};

/// Refuses to load. Its token tells how many are alive.
template <unsigned Version>
struct Unreadable {
  static inline const std::shared_ptr<int> original = std::make_shared<int>();
  std::shared_ptr<int> token = original;

  template <class Archive>
  void serialize(Archive& /*archive*/, unsigned /*version*/) {
    if (Archive::is_loading::value) throw std::runtime_error("refused");
  }
};

}  // namespace wire

BOOST_CLASS_VERSION(wire::Versioned, 3)
BOOST_CLASS_VERSION(wire::Unreadable<1>, 1)

namespace wire {
namespace {

using warpline::detail::Bytes;
using warpline::detail::Envelope;
using warpline::detail::Event;
using warpline::detail::EventType;
using warpline::detail::Payloads;

/// A rank that sends and receives one type of payload.
template <class Payload>
class Station {
 public:
  Bytes send(const Payload& payload) {
    Event event = blank();
    payloads_.attach(event, new (payloads_.allocate(0)) Payload(payload));
    const Releasing releasing{payloads_, event};
    Bytes bytes;
    payloads_.encode_for_wire(event, bytes);
    return bytes;
  }
  Payload receive(const Bytes& bytes) {
    Event event = blank();
    payloads_.decode_from_wire(bytes, event);
    const Releasing releasing{payloads_, event};
    return *static_cast<Payload*>(event.box().object);
  }

 private:
  struct Releasing {
    Payloads& payloads;
    const Event& event;
    ~Releasing() { payloads.release(event); }
  };

  static Event blank() { return {Envelope::at({}, Envelope::ordinary, 0, 0), {}}; }

  std::array<EventType, 1> types_{warpline::detail::describe_event<Payload>()};
  Payloads payloads_{types_};
};

TEST(Wire, BytesDoNotDependOnWhatEitherRankCarriedBefore) {
  const Route empty;
  const Route full{{{1, {"Quay", {5, 20}}}, {2, {"Mill", {}}}}, Stop{"Yard", {0}}};
  Station<Route> busy;
  for (const Route& route : {empty, full, full, empty}) {
    const Bytes bytes = busy.send(route);
    EXPECT_EQ(bytes, Station<Route>().send(route));
    EXPECT_EQ(Station<Route>().receive(bytes), route);
    EXPECT_EQ(busy.receive(bytes), route);
  }
}

TEST(Wire, CarriesNoClassHeaders) {
  // Two lengths of 8 bytes, the letters, the numbers, and the byte that names the archive.
  EXPECT_EQ(Station<Stop>().send({"Quay", {5, 20}}).size(), 8 + 4 + 8 + 2 * sizeof(int) + 1);
}

TEST(Wire, AClassKeepsItsVersionAlsoWhereItTurnsUpLate) {
  Station<Letter> sender;
  Station<Letter> receiver;
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(receiver.receive(sender.send({"bare", std::nullopt})).address, "bare");
    const Versioned enclosure = receiver.receive(sender.send({"", Versioned{"map"}})).enclosure.value_or(Versioned{});
    EXPECT_EQ(enclosure.text, "map");
    EXPECT_EQ(enclosure.version_seen, 3U);
  }
}

TEST(Wire, PointersShareWithinAPayloadButNotBetweenTwo) {
  Station<Shared> sender;
  Station<Shared> receiver;
  const auto node = std::make_shared<Node>();
  for (const int value : {1, 2}) {
    node->value = value;
    const Shared arrived = receiver.receive(sender.send({node, node}));
    EXPECT_EQ(arrived.first->value, value);
    EXPECT_EQ(arrived.first, arrived.second);
  }
}

TEST(Wire, ATrackedObjectAtAnAddressThatWasUsedBeforeIsNotSkipped) {
  Station<Holder> sender;
  Station<Holder> receiver;
  for (const int value : {1, 2, 3}) EXPECT_EQ(receiver.receive(sender.send({{{value}}})).nodes.at(0).value, value);
}

TEST(Wire, GoesOnAfterSerializeHasThrown) {
  Station<Fussy> station;
  station.send({});  // the first payload is also measured
  EXPECT_THROW(station.send({{1}}), std::runtime_error);
  const Bytes refused = station.send({{1, 2}});
  EXPECT_THROW(station.receive(refused), std::runtime_error);
  EXPECT_EQ(station.receive(station.send({{1, 2, 3}})).numbers, (std::vector{1, 2, 3}));
}

template <class Payload>
long survivors_of_a_failed_load() {
  Station<Payload> station;
  const Bytes bytes = station.send({});
  EXPECT_THROW(station.receive(bytes), std::runtime_error);
  return Payload::original.use_count() - 1;
}

TEST(Wire, DestroysAPayloadThatFailedToLoadWithEitherArchive) {
  EXPECT_EQ(survivors_of_a_failed_load<Unreadable<0>>(), 0);
  EXPECT_EQ(survivors_of_a_failed_load<Unreadable<1>>(), 0);
}

}  // namespace
}  // namespace wire
