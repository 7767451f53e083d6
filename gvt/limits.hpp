#pragma once

#include <algorithm>
#include <optional>

#include "gvt/round.hpp"

// The small controllers of `OptimismControl`. Each sets one thing, and knows nothing of the others.

namespace warpline::detail {

/// How many events a rank runs between two looks at the network.
class BatchSize {
 public:
  /// `reach` is how many events the rank can run before it needs news. Short batches bring that news in time.
  /// But a look at the network costs more where more ranks may have written.
  std::size_t get(std::size_t reach, int ranks) const {
    const std::size_t most = std::min<std::size_t>(128 * static_cast<std::size_t>(ranks), 1024);
    return std::min(std::clamp<std::size_t>(reach / 8, 8, most), longest_);
  }
  std::size_t when_alone() const { return std::min<std::size_t>(1024, longest_); }
  /// Keeps a batch of slow events to a few milliseconds, so that the rank still answers.
  void after_batch(std::size_t events, double seconds) {
    if (seconds > 4e-3) longest_ = std::max<std::size_t>(1, events / 2);
    if (seconds < 1e-3) longest_ = std::min<std::size_t>(2 * longest_, 1 << 16);
  }

 private:
  std::size_t longest_ = 1;
};

/// When a rank sends the events that it has gathered. Each message costs both ends time, so events wait for others to
/// fill it. They wait until sending takes only a small share of the time, but not so long that they come too late.
class SendPeriod {
 public:
  void count(std::size_t events) { events_ += events; }
  /// Some event has run since the last sending.
  bool has_news() const { return events_ > 0; }
  /// `is_urgent` says that the rank cannot run, or has gathered for as long as its window allows.
  bool is_over(bool is_urgent, double now) const {
    return (is_urgent ? 0.4 : 0.08) * (now - sent_at_) >= seconds_per_message_ * messages_;
  }
  std::size_t events() const { return events_; }
  /// Sending is timed only now and then, since reading the clock costs too.
  bool wants_timing() const { return sendings_ % 16 == 0 || sendings_ < 16; }
  /// `seconds` is what the sender took, if it was timed. The receivers take about as long.
  void note_sending(std::size_t messages, std::optional<double> seconds, double now) {
    if (seconds && messages > 0) {
      // The first message to a rank sets up a connection, and a pause of the process can fall into any.
      const double sample = 2 * *seconds / static_cast<double>(messages);
      seconds_per_message_ =
          sendings_ < 16
              ? std::min(sample, sendings_ == 0 ? sample : seconds_per_message_)
              : seconds_per_message_ + (std::min(sample, 2 * seconds_per_message_) - seconds_per_message_) / 8;
    }
    sendings_ += messages > 0 ? 1 : 0;
    messages_ = static_cast<double>(messages);
    seconds_spent_ += seconds_per_message_ * messages_;
    events_ = 0;
    sent_at_ = now;
  }
  double seconds_spent() const { return seconds_spent_; }

 private:
  std::size_t events_ = 0;
  double sent_at_ = 0;
  double messages_ = 0;  // of the last sending
  std::uint64_t sendings_ = 0;
  double seconds_per_message_ = 0;
  double seconds_spent_ = 0;
};

/// When a rank joins the next GVT round.
class GvtPeriod {
 public:
  void count(std::size_t events) { events_ += events; }
  bool is_over(std::size_t events, double now) const { return events_ >= events || seconds(now) > 5e-3; }
  double seconds(double now) const { return now - began_; }
  void begin(double now) {
    events_ = 0;
    began_ = now;
  }

 private:
  std::size_t events_ = 0;
  double began_ = 0;
};

/// How far past GVT safe events may run without being saved. A pause must wait until all ranks have caught up with
/// such events. So the bound is as far ahead as GVT has lately moved in 50 ms, and a pause waits about that long.
class PauseBound {
 public:
  void after_round(Time gvt, double now) {
    if (!next_mark_) newer_ = gvt;
    if (now >= next_mark_.value_or(now)) {
      older_ = newer_;
      newer_ = gvt;
      next_mark_ = now + 0.05;
    }
    bound_ = gvt < forever ? Key::end_of(gvt + (gvt - older_)) : Key::never();
  }
  const Key& get() const { return bound_; }

 private:
  Time older_ = 0;  // GVT at the last two marks
  Time newer_ = 0;
  std::optional<double> next_mark_;
  Key bound_;
};

/// Wrong events can breed faster than their anti-messages catch them, and then nothing ever commits ("the dog chasing
/// its tail", Fujimoto 2000). While there is such an echo, only safe events may run, which starves it.
class EchoDetector {
 public:
  void after_round(const Round& round) {
    if (round.effort.rolled_back != rolled_back_) ++rounds_in_vain_;
    if (round.effort.committed != committed_) rounds_in_vain_ = 0;
    committed_ = round.effort.committed;
    rolled_back_ = round.effort.rolled_back;
  }
  bool hears_echo() const { return rounds_in_vain_ >= 32; }

 private:
  double committed_ = 0;
  double rolled_back_ = 0;
  std::uint64_t rounds_in_vain_ = 0;  // with rollbacks, since the last commit
};

}  // namespace warpline::detail
