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

/// The parameters that shape that run's result, by name. None where it is a run of another model.
Facts stored_parameters(const Facts& stored, const std::string& model_name);

/// Throws an InputError unless this model can read what a run with these facts wrote.
void require_same_model(const Facts& stored, const ModelBase& model, const Options& options);

/// Throws an InputError unless these options give the result that that run would have.
void require_same_parameters(const Facts& stored, const Options& options);

/// Whether a parameter that shapes the result differs from that run's, other than the end and the tracing.
bool has_other_parameters(const Facts& stored, const Options& options);

/// What a fork sets otherwise than the run that it starts from.
struct ChangedParameters {
  std::vector<std::string> of_model;  // as flags, with those that say how its input is read
  bool of_run = false;                // the end, the warm-up or the random streams
  bool of_init = false;               // one that only init reads has another default in this run
};
ChangedParameters changed_parameters(const Facts& stored, const Options& options);

/// Throws an InputError where a fork sets a parameter that only init reads.
void require_same_start(const Facts& stored, const Options& options);

/// Gives such parameters the values that the first run had, which are the ones that count.
void inherit_start(const Facts& stored, Options& options);

/// Whether no type has gained fields since that run.
bool has_same_class_versions(const Facts& stored, const ModelBase& model, const Options& options);

/// Whether the seed and the replication are those of that run.
bool has_same_streams(const Facts& stored, const Options& options);

/// Throws where a fork's --warmup would have made other statistics up to `time`.
void require_same_past_warmup(const Facts& stored, const Options& options, Time time);

}  // namespace warpline::detail
