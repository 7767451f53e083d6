#pragma once

#include <map>
#include <string>

#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// What a checkpoint notes of its model, the layouts of that model's types, and the parameters.
using Facts = std::map<std::string, std::string>;

Facts facts_of(const ModelBase& model, const Options& options);

/// Throws an InputError unless this model can read what a run with these facts wrote.
void require_same_model(const Facts& stored, const ModelBase& model, const Options& options);

/// Throws an InputError unless these options give the result that that run would have.
void require_same_parameters(const Facts& stored, const Options& options);

/// Whether a parameter that shapes the result differs from that run's, other than the end and the tracing.
bool has_other_parameters(const Facts& stored, const Options& options);

/// Whether the seed and the replication are those of that run.
bool has_same_streams(const Facts& stored, const Options& options);

/// Throws where a fork's --warmup would have made other statistics up to `time`.
void require_same_past_warmup(const Facts& stored, const Options& options, Time time);

}  // namespace warpline::detail
