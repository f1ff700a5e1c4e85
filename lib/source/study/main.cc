#include <tessera/base/errors.h>
#include <tessera/study/main.h>
#include <tessera/study/stray_errors.h>

#include <iostream>

namespace tessera {
namespace {

std::string default_parameter_file(const Program &program) {
  const BoundExperiment defaults(program);
  const auto values = values_of(defaults.parameters);
  return "# " + program.name + ": " + program.summary +
         "\n"
         "# Any value may be a list: { 8 | 16 } crosses with the others, {{ 8 | 16 }} lists "
         "advance together.\n\n" +
         write_parameter_file(defaults.parameters, {values.begin(), values.end()}, true);
}

ExitStatus follow_command_line(const Communicator &comm, int argc, char **argv,
                               const Program &program) {
  CommandLine line = parse_command_line(argc, argv, program.name, program.summary);
  if (line.reply.empty() && line.print_parameters)
    line.reply = default_parameter_file(program);
  if (!line.reply.empty()) {
    std::cout << (comm.is_root() ? line.reply : "");
    return exit_success;
  }
  Study study(comm, program, line);
  if (!line.check)
    return study.execute();
  study.list_runs();
  return exit_success;
}

} // namespace

int run_program(int argc, char **argv, const Program &program) {
  const Runtime runtime(argc, argv);
  const Communicator comm;
  prepare_for_stray_errors();
  try {
    return follow_command_line(comm, argc, argv, program);
  } catch (const std::exception &error) {
    const ExitStatus status =
        dynamic_cast<const InputError *>(&error) != nullptr ? exit_bad_input : exit_run_failed;
    await_all_ranks_or_abort(describe(error), status);
    if (comm.is_root())
      std::cerr << "error: " + describe(error) + "\n";
    return status;
  }
}

} // namespace tessera
