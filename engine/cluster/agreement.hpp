#pragma once

#include <functional>
#include <string>

#include "engine/cluster/cluster.hpp"
#include "warpline/detail/serialization.hpp"
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// Merges all processes' values with `T::merge` and gives each the result.
template <class T>
void merge_across(Cluster& cluster, T& value) {
  if (cluster.size() == 1) return;
  Bytes bytes;
  encode(value, bytes);
  cluster.all_reduce(bytes, [](Bytes& into, ByteView from) {
    T sum;
    T term;
    decode(into, sum);
    decode(from, term);
    sum.merge(term);
    into.clear();
    encode(sum, into);
  });
  value = T();
  decode(bytes, value);
}

template <class Number>
struct Largest {
  Number value;
  void merge(const Largest& other) { value = std::max(value, other.value); }
};

template <class Number>
Number largest_across(Cluster& cluster, Number value) {
  Largest<Number> largest{value};
  merge_across(cluster, largest);
  return largest.value;
}

/// Gives every process the root's value.
template <class T>
void broadcast(Cluster& cluster, T& value) {
  if (cluster.size() == 1) return;
  Bytes bytes;
  if (cluster.is_root()) encode(value, bytes);
  cluster.broadcast(bytes);
  if (!cluster.is_root()) decode(bytes, value);
}

/// An exception in a form that can be sent to other processes. Of several, the lowest LP's wins, as it would on one
/// rank.
struct Failure {
  enum class Kind { none, input, model, other };

  Kind kind = Kind::none;
  LpId lp = 0;
  std::string message;

  /// Call it only inside a catch block.
  static Failure current();
  void merge(const Failure& other);
  void throw_if_any() const;

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& kind& lp& message;
  }
};

/// A failure in an LP's init or finish.
class LpError : public ModelError {
 public:
  LpError(LpId failed_lp, std::string_view message) : ModelError(message), lp(failed_lp) {}
  /// Call it only inside a catch block.
  static LpError in(std::string_view function, const ModelBase& model, LpId lp);

  LpId lp;
};

/// Runs the action in every process. If it throws in any, all throw the same exception, so none is left waiting.
void together(Cluster& cluster, const std::function<void()>& action);

/// Tells the user, once for all processes.
inline void warn(const Cluster& cluster, const Options& options, std::string_view text) {
  if (cluster.is_root() && options.on_warning) options.on_warning(text);
}

/// Like `together`, for an action that only the root runs.
void on_root(Cluster& cluster, const std::function<void()>& action);

}  // namespace warpline::detail
