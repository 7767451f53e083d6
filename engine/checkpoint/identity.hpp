#pragma once

#include <map>
#include <string>

#include <vector>
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// What a checkpoint notes of its model, the layouts of that model's types, and the parameters.
using Facts = std::map<std::string, std::string>;

Facts facts_of(const ModelBase& model, const Options& options);

/// The stored parameters that shape the result, by name. Empty if the facts are of another model.
Facts stored_parameters(const Facts& stored, const std::string& model_name);

/// Throws an InputError unless this model can read what a run with these facts wrote.
void require_same_model(const Facts& stored, const ModelBase& model, const Options& options);

/// Throws an InputError unless these options give the same result as the stored ones.
void require_same_parameters(const Facts& stored, const Options& options);

/// Whether a parameter that shapes the result differs from the stored one. The end and the tracing do not count.
bool has_other_parameters(const Facts& stored, const Options& options);

/// How a fork's parameters differ from those of the run that it starts from.
struct ChangedParameters {
  std::vector<std::string> of_model;  // the model's flags, and those for reading its input
  bool of_run = false;                // the end, the warm-up or the random streams
  bool of_init = false;               // one that only init reads has another default in this run
};
ChangedParameters changed_parameters(const Facts& stored, const Options& options);

/// Throws an InputError where a fork sets a parameter that only init reads.
void require_same_start(const Facts& stored, const Options& options);

/// Gives the parameters that only init reads their stored values, since those made the states.
void inherit_start(const Facts& stored, Options& options);

/// Whether no type has gained fields since the facts were stored.
bool has_same_class_versions(const Facts& stored, const ModelBase& model, const Options& options);

/// Whether the seed and the replication are the stored ones.
bool has_same_streams(const Facts& stored, const Options& options);

/// Throws if a fork's --warmup would have given other statistics up to `time`.
void require_same_past_warmup(const Facts& stored, const Options& options, Time time);

}  // namespace warpline::detail
