/// @file
/// Errors that strike some ranks only, outside Communicator::together().
#pragma once

#include <exception>
#include <string>

namespace tessera {

/// Sets a communicator aside, which stays usable while other ranks hang in a collective call.
void prepare_for_stray_errors();

/// Call it on catching an error. It returns if all ranks call it within a few seconds. Otherwise
/// the first rank that did prints the message and ends the job.
void await_all_ranks_or_abort(const std::string &message, int exit_status);

/// An error's message, with advice in place of "std::bad_alloc".
std::string describe(const std::exception &error);

} // namespace tessera
