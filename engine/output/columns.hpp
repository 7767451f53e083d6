#pragma once
#include <functional>
namespace warpline::detail {
struct Block {};
class BlockStore;
}  // namespace warpline::detail
