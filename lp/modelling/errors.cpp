#include "warpline/errors.hpp"

#include <new>

namespace warpline {

std::string current_cause() {
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return "out of memory: give the job more memory or more nodes";
  } catch (const std::exception& error) {
    return error.what();
  } catch (...) {
    return "an exception that is not a std::exception";
  }
}

}  // namespace warpline
