#include "engine/cluster/agreement.hpp"

namespace warpline::detail {

LpError LpError::in(std::string_view function, const ModelBase& model, LpId lp) {
  return {lp, concat(model.describe_lp(lp), " failed in ", function, ": ", current_cause())};
}

Failure Failure::current() {
  try {
    throw;
  } catch (const InputError& error) {
    return {Kind::input, 0, error.what()};
  } catch (const LpError& error) {
    return {Kind::model, error.lp, error.what()};
  } catch (const ModelError& error) {
    return {Kind::model, 0, error.what()};
  } catch (...) {
    return {Kind::other, 0, current_cause()};
  }
}

void Failure::merge(const Failure& other) {
  if (other.kind != Kind::none && (kind == Kind::none || other.lp < lp)) *this = other;
}

void Failure::throw_if_any() const {
  if (kind == Kind::input) throw InputError(message);
  if (kind == Kind::model) throw LpError(lp, message);
  if (kind == Kind::other) throw Error(message);
}

void together(Cluster& cluster, const std::function<void()>& action) {
  Failure failure;
  try {
    action();
  } catch (...) {
    failure = Failure::current();
  }
  merge_across(cluster, failure);
  failure.throw_if_any();
}

void on_root(Cluster& cluster, const std::function<void()>& action) {
  together(cluster, [&] {
    if (cluster.is_root()) action();
  });
}

}  // namespace warpline::detail
