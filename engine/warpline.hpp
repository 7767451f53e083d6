#pragma once

// All that a model needs.

#include "warpline/engine/cli/program.hpp"
#include "warpline/engine/input/table.hpp"
#include "warpline/engine/model.hpp"
#include "warpline/engine/simulation.hpp"
#include "warpline/lp/context.hpp"
#include "warpline/lp/report.hpp"
#include "warpline/lp/statistics.hpp"
