// Quantities that follow an ODE between the events of an LP. docs/models/foundry.md has the reference.

#pragma once

#include <algorithm>
#include <array>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>
#include <optional>
#include <type_traits>
#include <utility>

#include "warpline/context_base.hpp"

namespace warpline {

/// The error allowed in one step is `absolute` + `relative` × |value|.
struct Accuracy {
  double absolute = 1e-10;
  double relative = 1e-10;
  /// Set it where the system or a guard has features so brief that a longer step could pass over them.
  Time max_step = forever;
};

/// Guards. A guard maps a state to a number, continuously, and holds where that is 0 or more.
inline auto at_or_above(std::size_t index, double level) {
  return [=](const auto& state) { return state.at(index) - level; };
}
inline auto at_or_below(std::size_t index, double level) {
  return [=](const auto& state) { return level - state.at(index); };
}

namespace detail {

/// Where a step of the solver starts. It decides all later steps.
template <class State>
struct StepStart {
  State state{};
  Time elapsed = 0;  // since the last change, so that precision does not fade late in a run
  Time trial_length = 1e-3;
};

/// Walks along a trajectory in adaptive steps of Dormand and Prince's method, and interpolates within the latest.
/// No step is ever shortened to meet a time that was asked for: that is why looking does not change the trajectory.
template <class System>
class OdeWalk {
 public:
  using State = typename System::State;

  OdeWalk(const System& system, const Accuracy& accuracy, Time origin, const StepStart<State>& start)
      : system_(system),
        max_step_(accuracy.max_step),
        origin_(origin),
        solver_(typename Solver::error_checker_type(accuracy.absolute, accuracy.relative, 1, 0)),
        end_(start) {
    end_slope_ = system_(end_.state, origin_ + end_.elapsed);
    step();
  }

  const StepStart<State>& start() const { return start_; }
  Time end() const { return end_.elapsed; }

  void step() {
    start_ = end_;
    start_slope_ = end_slope_;
    while (!try_step()) end_.elapsed = start_.elapsed;
  }
  void reach(Time elapsed) {
    while (end() < elapsed) step();
  }
  State at(Time elapsed) const {
    State state{};
    solver_.stepper().calc_state(elapsed, state, start_.state, start_slope_, start_.elapsed, end_.state, end_slope_,
                                 end_.elapsed);
    return state;
  }

 private:
  using Solver = boost::numeric::odeint::controlled_runge_kutta<boost::numeric::odeint::runge_kutta_dopri5<State>>;
  static constexpr int max_tries = 1'000'000;

  static bool is_finite(const State& state) {
    return std::all_of(state.begin(), state.end(), [](double value) { return std::isfinite(value); });
  }

  bool try_step() {
    const Time length = end_.trial_length = std::min(end_.trial_length, max_step_);
    if (!(start_.elapsed + length > start_.elapsed)) {
      throw ModelError("the ODE has no finite solution beyond time ", origin_ + start_.elapsed);
    }
    if (++tries_ > max_tries) {
      throw ModelError("the ODE took ", max_tries, " steps to reach time ", origin_ + start_.elapsed,
                       "; it is stiff, or the horizon is too far");
    }
    const auto slope = [this](const State& state, State& result, Time elapsed) {
      result = system_(state, origin_ + elapsed);
    };
    const auto verdict =
        solver_.try_step(slope, start_.state, start_slope_, end_.elapsed, end_.state, end_slope_, end_.trial_length);
    if (is_finite(end_.state) && is_finite(end_slope_)) return verdict == boost::numeric::odeint::success;
    end_.trial_length = length / 5;  // Odeint's error control lets NaN pass
    return false;
  }

  const System& system_;
  Time max_step_;
  Time origin_;
  Solver solver_;
  StepStart<State> start_;
  StepStart<State> end_;
  State start_slope_{};
  State end_slope_{};
  int tries_ = 0;
};

/// The first point from `low` to `high` at which a smooth function is 0 or more. It probes evenly, and climbs each
/// peak that the probes show, so that it also finds a rise above 0 that starts and ends between two of them.
template <class Function>
std::optional<Time> first_non_negative(const Function& function, Time low, Time high) {
  constexpr std::size_t last = 8;
  std::array<Time, last + 1> points{};
  std::array<double, last + 1> values{};
  for (std::size_t i = 0; i <= last; ++i) {
    points[i] = i == last ? high : low + (high - low) * static_cast<double>(i) / last;
    values[i] = function(points[i]);
  }
  const auto root = [&](Time below, Time above) {
    std::uintmax_t rounds = 200;
    return boost::math::tools::toms748_solve(function, below, above, boost::math::tools::eps_tolerance<Time>(), rounds)
        .second;
  };

  if (values[0] >= 0) return low;
  for (std::size_t i = 0; i <= last; ++i) {
    const std::size_t before = i == 0 ? 0 : i - 1;
    const std::size_t after = std::min(i + 1, last);
    if (values[i] >= 0) return root(points[before], points[i]);
    if ((i > 0 && values[i] <= values[before]) || values[i] < values[after]) continue;
    const auto point = [&](double share) { return std::lerp(points[before], points[after], share); };
    const auto [share, depth] =
        boost::math::tools::brent_find_minima([&](double part) { return -function(point(part)); }, 0.0, 1.0, 20);
    if (depth <= 0) return root(points[before], point(share));
  }
  return std::nullopt;
}

}  // namespace detail

/// A state that follows `System`: a plain struct with `using State = std::array<double, N>` and
/// `State operator()(const State&, Time) const`, which gives the derivative. As a member of an LP it is plain data too.
template <class System>
class Continuous {
 public:
  using State = typename System::State;
  static_assert(std::is_trivially_copyable_v<System> && std::is_trivially_copyable_v<State>,
                "A continuous system and its State must be plain data, such as numbers and std::array.");

  Continuous() = default;
  explicit Continuous(const Accuracy& accuracy) : accuracy_(accuracy) {
    if (!(accuracy.absolute > 0 && accuracy.relative >= 0 && accuracy.max_step > 0)) {
      throw ModelError("an accuracy needs absolute and max_step above 0, and relative from 0 up");
    }
  }

  const System& system() const { return system_; }

  /// Starts from `state`, or jumps to it.
  void restart(Time now, const System& system, const State& state) {
    system_ = system;
    origin_ = latest_ = now;
    step_ = {state};
  }
  /// Goes on from the present state under another system.
  void change(Time now, const System& system) { restart(now, system, at(now)); }

  /// The state at a time from the latest restart, change or sample on.
  State at(Time time) const {
    Walk walk(system_, accuracy_, origin_, step_);
    walk.reach(elapsed(time));
    return walk.at(elapsed(time));
  }
  /// Gives the same bits as `at`, and spares later calls the way up to `now`.
  State sample(Time now) {
    Walk walk(system_, accuracy_, origin_, step_);
    walk.reach(elapsed(now));
    step_ = walk.start();
    latest_ = now;
    return walk.at(elapsed(now));
  }

  /// The first time from `now` to `now + horizon` at which the guard holds, or `forever`.
  template <class Guard>
  Time first_time(Time now, const Guard& guard, Time horizon) const {
    if (!(horizon >= 0 && horizon < forever)) throw ModelError("the horizon ", horizon, " is not finite and 0 or more");
    const Time from = elapsed(now);
    Walk walk(system_, accuracy_, origin_, step_);
    const auto margin = [&](Time point) {
      const double value = guard(walk.at(point));
      if (!std::isfinite(value)) throw ModelError("a guard gave ", value, " at time ", origin_ + point);
      return value;
    };
    for (walk.reach(from);; walk.step()) {
      const Time low = std::max(from, walk.start().elapsed);
      const std::optional<Time> found = detail::first_non_negative(margin, low, std::min(from + horizon, walk.end()));
      if (found) return *found == from ? now : std::max(now, origin_ + *found);
      if (walk.end() >= from + horizon) return forever;
    }
  }

  /// Withdraws the event of `handle`, and schedules `event` in its place for `first_time`, unless that is `forever`.
  /// Call it again after each restart or change.
  template <class Context, class Guard, class Event>
  void schedule_when(Context& ctx, EventHandle& handle, const Guard& guard, Time horizon, Event event) const {
    ctx.cancel(handle);
    const Time time = first_time(ctx.now(), guard, horizon);
    if (time < forever) handle = ctx.schedule(time - ctx.now(), std::move(event));
  }

 private:
  using Walk = detail::OdeWalk<System>;

  Time elapsed(Time time) const {
    if (!(time >= latest_ && time < forever)) {
      throw ModelError("asked for a continuous state at time ", time, ", but it is known from time ", latest_, " on");
    }
    return time - origin_;
  }

  System system_{};
  Accuracy accuracy_;
  Time origin_ = 0;
  Time latest_ = 0;
  detail::StepStart<State> step_;
};

}  // namespace warpline
