/// @file
/// The kinds of failure. Each message names the place, the cause and the fix.
#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace tessera {

/// The input is wrong: exit status 2.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// One parameter is to blame. The study puts the file and line that set it before the message.
class BadParameter : public InputError {
public:
  BadParameter(std::string path, const std::string &message)
      : InputError(message), parameter(std::move(path)) {}
  std::string parameter; ///< such as "Mesh/Cells"
};

/// Valid values whose combination has no meaning: skipped in a sweep, bad input alone.
class Meaningless : public BadParameter {
public:
  using BadParameter::BadParameter;
};

/// A run with valid input could not finish: exit status 1.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A matrix that should be positive definite is not.
class NotDefinite : public RunError {
public:
  using RunError::RunError;
};

/// Prints a warning on standard error, once per distinct text and on the first rank only.
void warn(const std::string &message);

} // namespace tessera
