#pragma once

// All that a model needs.

#include "warpline/context.hpp"
#include "warpline/input_table.hpp"
#include "warpline/model.hpp"
#include "warpline/program.hpp"
#include "warpline/report.hpp"
#include "warpline/simulation.hpp"
#include "warpline/statistics.hpp"
