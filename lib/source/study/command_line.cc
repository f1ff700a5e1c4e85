#include <tessera/base/errors.h>
#include <tessera/base/version.h>
#include <tessera/study/command_line.h>

#include <CLI/CLI.hpp>

namespace tessera {

CommandLine parse_command_line(int argc, const char *const *argv, const std::string &program,
                               const std::string &summary) {
  CommandLine line;
  std::string file;
  std::string output;
  CLI::App app(summary, program);
  app.add_option("FILE.prm", file, "The parameter file, or its JSON form")->type_name("");
  app.add_option("--set", line.assignments,
                 "Replace a value, as in --set \"Mesh/Cells={ 8 | 16 }\"")
      ->type_name("PATH=VALUE")
      ->allow_extra_args(false);
  app.add_option("--output", output, "The directory of the results [output/<the file's stem>]")
      ->type_name("DIR");
  app.add_flag("--check", line.check, "Validate all input and list the runs; solve nothing");
  CLI::Option *resume = app.add_flag("--resume", line.resume,
                                     "Keep the finished runs in that directory, and do the rest");
  app.add_flag("--overwrite", line.overwrite,
               "Delete earlier results there, and do not move them aside")
      ->excludes(resume);
  app.add_flag("--print-parameters", line.print_parameters,
               "Print a commented parameter file of the defaults");
  app.set_version_flag("--version", program + " " + version(), "Print the version");
  app.footer("Under MPI: mpirun -n P " + program +
             " FILE.prm\n"
             "Exit status: 0 every run converged or was skipped; 1 a run failed or did not "
             "converge; 2 bad input.");
  const std::string usage = " Run '" + program + " --help' for the usage.";
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForHelp &) {
    line.reply = app.help();
  } catch (const CLI::CallForVersion &request) {
    line.reply = std::string(request.what()) + "\n";
  } catch (const CLI::ParseError &error) {
    throw InputError(std::string("command line: ") + error.what() + "." + usage);
  }
  if (file.empty() && line.reply.empty() && !line.print_parameters)
    throw InputError("command line: no parameter file is given. --print-parameters writes one." +
                     usage);
  line.file = file;
  line.output = output.empty() ? "output" / line.file.stem() : std::filesystem::path(output);
  return line;
}

} // namespace tessera
