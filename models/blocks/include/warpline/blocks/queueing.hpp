#pragma once

// Queueing networks: describe one as a `queueing::Network`, and run what `queueing::make_model` returns.

#include "warpline/blocks/queueing/model.hpp"
#include "warpline/blocks/queueing/network.hpp"
#include "warpline/blocks/queueing/warnings.hpp"
