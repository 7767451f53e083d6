// Puts questions with known answers to the continuous block, and prints what it says as name=answer.

#include <cstdio>
#include <warpline/blocks/continuous.hpp>

namespace {

using warpline::at_or_above;
using warpline::at_or_below;
using warpline::Time;

/// x'' = push × cos(2t) − stiffness × x − gravity + growth × x'², as position and velocity.
struct Motion {
  using State = std::array<double, 2>;

  double stiffness = 0;
  double gravity = 0;
  double push = 0;
  double growth = 0;

  State operator()(const State& state, Time time) const {
    const auto [x, v] = state;
    return {v, push * std::cos(2 * time) - stiffness * x - gravity + growth * v * v};
  }
};
using Body = warpline::Continuous<Motion>;
static_assert(std::is_trivially_copyable_v<Body>);

Body started(const Motion& motion, const Motion::State& state, Time now = 0) {
  Body body;
  body.restart(now, motion, state);
  return body;
}

template <class Question>
void ask(const char* name, const Question& question) {
  std::string answer;
  try {
    answer = warpline::to_text(question());
  } catch (const warpline::ModelError& error) {
    answer = error.what();
  }
  std::printf("%s=%s\n", name, answer.c_str());
}

}  // namespace

int main() {
  const Body sine = started({.stiffness = 1}, {0, 1});
  ask("sine_at_100", [&] { return sine.at(100)[0]; });
  ask("first_rise", [&] { return sine.first_time(0, at_or_above(0, 0.5), 100); });
  ask("next_rise", [&] { return sine.first_time(3, at_or_above(0, 0.5), 100); });
  ask("fall", [&] { return sine.first_time(0, at_or_below(1, -0.5), 100); });
  ask("already", [&] { return sine.first_time(1, at_or_above(0, 0.5), 100); });
  ask("graze", [&] { return sine.first_time(0, at_or_above(0, 1 - 1e-7), 100); });
  ask("near_miss", [&] { return sine.first_time(0, at_or_above(0, 1 + 1e-7), 100); });
  ask("beyond_horizon", [&] { return sine.first_time(0, at_or_above(0, 0.5), 0.52); });
  ask("late", [&] { return started({.stiffness = 1}, {0, 1}, 1e9).at(1e9 + 1)[0]; });

  // The solver is exact for a parabola, so its steps grow far longer than the stay near the top.
  const Body ball = started({.gravity = 10}, {0, 100});
  ask("top", [&] { return ball.first_time(0, at_or_above(0, 499.9995), 100); });
  ask("landing", [&] {
    return ball.first_time(
        0, [](const Motion::State& state) { return std::min(-state[0], -state[1]); }, 100);
  });
  ask("forced", [&] { return started({.push = 4}, {0, 0}, 1).at(5)[0]; });
  ask("changed", [&] {
    Body body = ball;
    body.change(4, {.gravity = 20});
    return body.at(6)[0];
  });

  Body watched = sine;
  for (int step = 0; step <= 1000; ++step) watched.sample(step * 0.0973);
  ask("watched_at_100", [&] { return watched.at(100)[0]; });
  ask("past", [&] { return watched.at(1)[0]; });
  ask("blow_up", [&] { return started({.growth = 1}, {0, 1}).at(2)[0]; });
  ask("endless", [&] { return sine.first_time(0, at_or_above(0, 2), warpline::forever); });
}
